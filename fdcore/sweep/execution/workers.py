"""Where batches are computed: Dask's threads in this process, or a dask.distributed cluster."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from traceback import format_exc
from typing import Any

from fdcore.network import FloatArray
from fdcore.sweep.errors import RunError
from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.base import Rates
from fdcore.sweep.tasks.units import Unit

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 15
_CALLS_A_THREAD = 2  # on a cluster: one to run, and one at hand for when it ends

Outcomes = Sequence[FloatArray | str]  # for each unit of a call: its record, or why it failed


@dataclass(frozen=True)
class Call:
    """One batch of some units. It holds all that it needs, so a worker needs no shared files."""

    units: Sequence[Unit]
    batch: int
    rates: Sequence[Rates]
    version: int

    def run(self) -> Outcomes:
        task = TASKS[self.units[0].task]
        try:
            if task.version != self.version:
                raise RunError("this worker has another release of fdcore; install the same one everywhere")
            return task.compute(self.units, self.batch, self.rates)
        except Exception:
            if len(self.units) == 1:
                return [format_exc()]
        # One by one, so that a failing unit does not take the others with it.
        pairs = zip(self.units, self.rates, strict=True)
        return [Call([unit], self.batch, [rates], self.version).run()[0] for unit, rates in pairs]


Take = Callable[[], Call | None]
Collect = Callable[[Call, Outcomes], None]


@dataclass(frozen=True)
class Workers:
    """`run` takes a call whenever there is room for one, and hands over its outcomes as soon as it ends.

    It never takes or collects twice at once, and returns when nothing runs and there is nothing to take.
    """

    count: int
    run: Callable[[Take, Collect], None]


def _on_threads(threads: int, take: Take, collect: Collect) -> None:
    """A Dask graph is fixed, and what to compute next is not. So each task keeps taking calls."""
    from dask.threaded import get

    turn, running, stopped = threading.Condition(), 0, False

    def next_call() -> Call | None:
        nonlocal running
        with turn:
            while not stopped:
                if call := take():
                    running += 1
                    return call
                if not running:
                    break
                turn.wait()
        return None

    def work() -> None:
        nonlocal running
        while call := next_call():
            outcomes = call.run()
            with turn:
                collect(call, outcomes)
                running -= 1
                turn.notify_all()

    graph = {("worker", number): (work,) for number in range(threads)}
    try:
        get(graph, list(graph), num_workers=threads)
    finally:  # after an error or an interrupt, the other threads must not go on
        with turn:
            stopped = True
            turn.notify_all()


def _on_cluster(client: Any, take: Take, collect: Collect) -> None:
    from distributed import as_completed

    submitted: dict[Any, Call] = {}
    ending = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]
    while True:
        with _scheduler_needed(client):
            room = _CALLS_A_THREAD * max(_threads_of(client), 1)  # workers may come and go
        while len(submitted) < room and (call := take()):
            with _scheduler_needed(client):
                future = client.submit(call.run, pure=False)
            submitted[future] = call
            ending.add(future)  # type: ignore[no-untyped-call]
        if not submitted:
            return
        future = next(ending)
        call = submitted.pop(future)
        try:
            with _scheduler_needed(client):
                outcomes = future.result()
        except RunError:
            raise
        except Exception:
            outcomes = [format_exc()] * len(call.units)
        future.release()
        collect(call, outcomes)


def _threads_of(client: Any) -> int:
    return sum(client.nthreads().values())


@contextmanager
def _scheduler_needed(client: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if client.status != "running" or isinstance(error, OSError):
            raise RunError("the Dask scheduler was lost; start it, and run the command again") from error
        raise


async def _greet(address: str) -> None:
    from distributed.comm.core import connect

    (await connect(address, timeout=_CONNECT_SECONDS)).abort()  # type: ignore[no-untyped-call]


@contextmanager
def workers(threads: int, address: str | None = None) -> Iterator[Workers]:
    if address is None:
        yield Workers(threads, partial(_on_threads, threads))
        return
    from distributed import Client

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        # A Client waits for ever on a port that accepts but never speaks.
        asyncio.run(asyncio.wait_for(_greet(address), _CONNECT_SECONDS))
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:  # whatever else holds the port may answer anything
        raise RunError(
            f"no Dask scheduler answers at {address} ({str(error) or 'timed out'}). "
            "Start one with `dask scheduler`, and give the address that it prints, such as tcp://host:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError as error:
            raise RunError(
                f"the Dask cluster has no workers; start some with `dask worker {address}`"
            ) from error
        yield Workers(_threads_of(client), partial(_on_cluster, client))
