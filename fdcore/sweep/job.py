"""One job: compute those of its units that the store lacks, and commit each batch as it ends."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from fdcore.sweep.packing import Job
from fdcore.sweep.results import MissingResultError, Progress, is_done, lookup
from fdcore.sweep.store import Store
from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.base import Rates
from fdcore.sweep.tasks.rates import needed_rates
from fdcore.sweep.units import Unit
from fdcore.sweep.workers import Call, Outcomes, Workers

_CALL_SECONDS = 1.0  # of units that have no batches: what a kill may lose on each core
_VARIANTS = 64  # units of a group in one call; bounds a call's memory
_FOLLOWED = 128  # batched units in progress at once; bounds the job's memory
_WAVE = 16  # batches of a group in one wave, for each worker

Report = Callable[[int, float], None]  # units done, and the share of the job's cost that is behind it


class JobRunner:
    """`failures` maps the key of each unit that failed to the reason; the other units go on."""

    def __init__(self, job: Job, store: Store, workers: Workers, report: Report = lambda *_: None) -> None:
        self._job, self._store, self._workers, self._report = job, store, workers, report
        self._task, self._record = TASKS[job.task], lookup(store)
        self._seconds = {unit: g.seconds / len(g.units) for g in job.groups for unit in g.units}
        self._total_seconds = sum(self._seconds.values())
        self._rates: dict[Unit, Rates] = {}
        self._active: dict[Unit, Progress] = {}
        self._shares: dict[Unit, float] = {}
        self._lock = threading.Lock()  # Dask's threads collect, one at a time
        self._done, self._behind = 0, 0.0
        self.failures: dict[str, str] = {}
        self.batches = 0  # computed here

    def run(self) -> None:
        self._store.refresh()
        pending = [unit for unit in self._job.units if self._prepare(unit)]
        if not self._task.schedule:
            self._workers.run(list(self._packed_calls(pending)), self._collect)
            return
        step = max(_FOLLOWED, self._workers.count)
        for begin in range(0, len(pending), step):
            self._run_batches(pending[begin : begin + step])

    def _prepare(self, unit: Unit) -> bool:
        """Fetch the rates that a unit builds on; false if there is nothing to compute."""
        if is_done(unit, self._store):
            self._credit(unit, 1.0)
            return False
        try:
            self._rates[unit] = needed_rates(unit, self._record)
        except MissingResultError:
            self.failures[unit.key] = "the rates that it builds on could not be computed"
        return unit in self._rates

    def _call(self, units: Sequence[Unit], batch: int) -> Call:
        return Call(units, batch, [self._rates[unit] for unit in units], self._task.version)

    def _packed_calls(self, pending: list[Unit]) -> Iterator[Call]:
        total = sum(self._seconds[unit] for unit in pending)
        size, begin, seconds = min(_CALL_SECONDS, total / self._workers.count), 0, 0.0
        for end, unit in enumerate(pending, 1):
            seconds += self._seconds[unit]
            if seconds >= size or end == len(pending):
                yield self._call(pending[begin:end], 0)
                begin, seconds = end, 0.0

    def _run_batches(self, units: list[Unit]) -> None:
        """Waves of batches, each sized by what the intervals so far say is still needed."""
        self._active = {unit: Progress(unit, self._store) for unit in units}
        while True:
            for unit in list(self._active):
                self._advance(unit)
            sharing: dict[tuple[str, int], dict[str, Unit]] = defaultdict(dict)
            groups = len({unit.group for unit in self._active})
            workers = max(self._workers.count // max(groups, 1), 1)
            for unit, progress in self._active.items():
                if unit.key not in self.failures:
                    for batch in progress.wanted(*self._job.stripe, workers)[: _WAVE * self._workers.count]:
                        sharing[unit.group, batch][unit.key] = unit
            if not sharing:
                return
            calls = [
                self._call(list(members.values())[begin : begin + _VARIANTS], batch)
                for (_, batch), members in sorted(sharing.items())
                for begin in range(0, len(members), _VARIANTS)
            ]
            self._workers.run(calls, self._collect)
            self._store.refresh()

    def _collect(self, call: Call, outcomes: Outcomes) -> None:
        records = {}
        for unit, outcome in zip(call.units, outcomes, strict=True):
            if isinstance(outcome, str):
                self.failures[unit.key] = outcome
            else:
                records[unit.key, call.batch] = outcome
        with self._lock:
            if records:
                self._store.commit(records)
            self.batches += len(records)
            for unit in call.units:
                if unit in self._active:
                    self._advance(unit)
                elif not self._task.schedule and unit.key not in self.failures:
                    self._credit(unit, 1.0)

    def _advance(self, unit: Unit) -> None:
        if self._active[unit].advance():
            del self._active[unit]
        self._credit(unit, self._active[unit].share if unit in self._active else 1.0)

    def _credit(self, unit: Unit, share: float) -> None:
        self._done += share == 1
        self._behind += (share - self._shares.get(unit, 0.0)) * self._seconds[unit]
        self._shares[unit] = share
        self._report(self._done, self._behind / self._total_seconds)
