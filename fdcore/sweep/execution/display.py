"""A run's progress: a bar on a terminal, plain lines anywhere else."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fdcore.sweep.execution.run import Run
from fdcore.sweep.files import read_json

_LINE_SECONDS = 10


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


class _Meter:
    def __init__(self, run: Run) -> None:
        self._run, self._open, self._started = run, run.jobs, time.monotonic()
        self._units = run.plan["units"] - sum(job["units"] for job in self._open.values())
        self._total, self._seconds = sum(job["seconds"] for job in self._open.values()), 0.0

    def read(self) -> tuple[float, str]:
        """The share of the work that is done, and a line about it."""
        files = {path.name for path in self._run.path.iterdir()}
        for name in [name for name in self._open if f"{name}.json" in files]:
            job = self._open.pop(name)
            self._units += job["units"] - len(self._run.manifest(name).get("failures", {}))
            self._seconds += job["seconds"]
        units, seconds = self._units, self._seconds
        for name, job in self._open.items():
            if f"{name}.progress" in files:
                progress = read_json(self._run.path / f"{name}.progress")
                units += min(progress.get("units", 0), job["units"])
                seconds += job["seconds"] * progress.get("share", 0)
        counted = f"{units:,}/{self._run.plan['units']:,} units"
        if not self._open:
            return (
                1.0,
                f"{counted}, {'drawing the report' if 'tables.json' in files else 'writing the tables'}",
            )
        share, spent = seconds / self._total, time.monotonic() - self._started
        # Until there is a pace to go by, the estimate of the cost stands in.
        left = spent * (1 - share) / share if share > 0.05 else self._total / self._run.plan["cores"]
        return share, f"{counted}, about {duration(left)} left"


@contextmanager
def progress_display(run: Run) -> Iterator[Callable[[], None]]:
    """Gives a function that brings the display up to date."""
    meter = _Meter(run)
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1.001)  # the report is still to come at 1

            def redraw() -> None:
                share, line = meter.read()
                bar.update(task, completed=share, description=line)

            yield redraw
        return
    printed, last = -float("inf"), ""

    def print_line() -> None:
        nonlocal printed, last
        share, line = meter.read()
        if line != last and (share == 1 or time.monotonic() - printed > _LINE_SECONDS):
            printed, last = time.monotonic(), line
            print(line, file=sys.stderr, flush=True)

    yield print_line
