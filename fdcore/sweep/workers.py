"""Where batches are computed: Dask's threads in this process, or a dask.distributed cluster."""

import asyncio
import logging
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
from fdcore.sweep.units import Unit

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 15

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


Collect = Callable[[Call, Outcomes], None]


@dataclass(frozen=True)
class Workers:
    count: int
    run: Callable[[Sequence[Call], Collect], None]  # hands over each call's outcomes as soon as it ends


def _on_threads(threads: int, calls: Sequence[Call], collect: Collect) -> None:
    from dask.threaded import get

    def finish(call: Call) -> None:
        collect(call, call.run())

    graph = {("batch", number): (partial(finish, call),) for number, call in enumerate(calls)}
    get(graph, list(graph), num_workers=threads)


def _on_cluster(client: Any, calls: Sequence[Call], collect: Collect) -> None:
    from distributed import as_completed

    submitted = {client.submit(call.run, pure=False): call for call in calls}
    for future in as_completed(list(submitted), loop=client.loop):  # type: ignore[no-untyped-call]
        call = submitted.pop(future)
        try:
            outcomes = future.result()
        except Exception as error:
            if client.status != "running":
                raise RunError("the Dask scheduler was lost; start it, and run the command again") from error
            outcomes = [format_exc()] * len(call.units)
        future.release()
        collect(call, outcomes)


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
        yield Workers(sum(client.nthreads().values()), partial(_on_cluster, client))
