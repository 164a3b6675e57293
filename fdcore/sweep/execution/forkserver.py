"""Steps that start at once: one process imports the libraries while Snakemake starts, and each step forks it.

Snakemake still runs every step as a command. That command hands its arguments and its log to the server,
and ends as the fork ends. Where no server answers, as on a cluster's node, it does the work itself.
"""

import contextlib
import gc
import json
import os
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

_ADDRESS = "FDCORE_FORKSERVER"  # names a Unix socket in Linux's abstract namespace, so none is left behind
_POLL_SECONDS = 1.0

Main = Callable[[Sequence[str]], None]


@contextlib.contextmanager
def serving(command: Sequence[str], folder: Path, environment: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """Start `command`, which must call `serve`. Gives the environment in which `delegate` finds it."""
    if sys.platform != "linux":  # elsewhere, system libraries do not survive a fork
        yield dict(environment)
        return
    name, quiet = f"fdcore-{os.urandom(16).hex()}", subprocess.DEVNULL
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{name}")
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [*command, str(listener.fileno())],
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=quiet,
            stderr=quiet,
            pass_fds=[listener.fileno()],
        )
    with server:  # closes its input, which it also sees if this process is killed
        yield {**environment, _ADDRESS: name}
        server.kill()  # no step is left, but it may still be importing


def delegate(arguments: Sequence[str]) -> None:
    """Have the server run a step, and exit as that does. Returns if no server took it."""
    if _ADDRESS not in os.environ:
        return
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(f"\0{os.environ[_ADDRESS]}")
            if not _is_ours(server):
                return
            socket.send_fds(server, [json.dumps(list(arguments)).encode()], [1, 2])
            if not server.recv(1):
                return
        except OSError:
            return
        status = int(server.recv(16) or -signal.SIGKILL)
    if status < 0:  # so that Snakemake and the diagnosis see the signal that ended the step
        os.kill(os.getpid(), -status)
    sys.exit(status)


def serve(descriptor: int, main: Main, modules: Sequence[str]) -> None:
    """Run `main` in a fork for each step that asks. Whenever none is asking, import the next of `modules`."""
    from multiprocessing import get_context
    from multiprocessing.connection import wait

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends the commands, and they end their forks
    gc.disable()  # imports make little garbage
    listener, waiting = socket.socket(fileno=descriptor), list(reversed(modules))
    steps: dict[socket.socket, Any] = {}
    lifeline: list[Any] = [sys.stdin]
    while lifeline or steps:
        watched = [listener, *lifeline, *steps, *(process.sentinel for process in steps.values())]
        ready = wait(watched, 0 if waiting and lifeline else _POLL_SECONDS)
        if sys.stdin in ready:
            lifeline = []
        for client, process in list(steps.items()):
            if client in ready:  # its command was killed
                process.kill()
                process.join()
            if not process.is_alive():
                with client, contextlib.suppress(OSError):
                    client.sendall(str(steps.pop(client).exitcode).encode())
        if listener in ready:
            client = listener.accept()[0]
            if request := _request(client):
                gc.freeze()  # or a fork's collector would touch, and so copy, every page
                arguments = (main, *request, [listener, client, *steps])
                steps[client] = get_context("fork").Process(target=_step, args=arguments)
                steps[client].start()
                for output in request[1]:
                    os.close(output)
            else:
                client.close()
        elif waiting and not ready:
            with contextlib.suppress(Exception):  # the step that needs it will fail, and say why in its log
                import_module(waiting.pop())


def _is_ours(peer: socket.socket) -> bool:
    """An abstract socket has no permissions, so each end checks who is at the other."""
    _, user, _ = struct.unpack("iII", peer.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return bool(user == os.geteuid())


def _request(client: socket.socket) -> tuple[list[str], list[int]] | None:
    """A step's arguments, and the descriptors of its output and its errors."""
    with contextlib.suppress(OSError, ValueError):
        if _is_ours(client):
            message, outputs, _, _ = socket.recv_fds(client, 2**16, 2)
            arguments = json.loads(message)
            client.sendall(b"+")
            return arguments, outputs
    return None


def _step(main: Main, arguments: list[str], outputs: list[int], inherited: list[socket.socket]) -> None:
    for connection in inherited:
        connection.close()
    for standard, output in enumerate(outputs, 1):
        os.dup2(output, standard)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.enable()
    main(arguments)
