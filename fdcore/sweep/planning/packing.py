"""Units into jobs: small ones are packed until a job is worth starting, and a long one is spread."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from fdcore.sweep.options import Options
from fdcore.sweep.planning.plan import Group
from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.units import Unit

_LOCAL_SECONDS = (0.5, 120.0)  # a job's length here: long enough to repay its start
_SHORT_SECONDS = (
    2.0  # a task with less work mostly loads its kernels, and so leaves the other cores to others
)
_QUEUED_SECONDS = 120.0  # on a cluster: long enough to repay its wait in the queue
_LEAST_PART = 64  # units of a group
_MEMORY_MB = (1000, 500)  # for the process, and for each core


@dataclass
class Job:
    name: str
    task: str
    groups: list[Group]
    threads: int
    seconds: float  # core time
    stripe: tuple[int, int] = (0, 1)  # (i, n): only every n-th batch from i, and another job finishes
    after: list[str] = field(default_factory=list)
    finisher: str | None = None  # of a stripe: the job that completes its point, and whose folder it shares
    pieces: list[str] = field(default_factory=list)  # of the store, which hold what it resumes or builds on

    @property
    def units(self) -> list[Unit]:
        return [unit for group in self.groups for unit in group.units]

    @property
    def keys(self) -> set[str]:
        """Of the units whose records it reads."""
        return {part.key for unit in self.units for part in (unit, *unit.needs)}

    @property
    def memory_mb(self) -> int:
        return _MEMORY_MB[0] + _MEMORY_MB[1] * self.threads

    @property
    def minutes(self) -> int:
        """A time limit with room for a slow node and a poor estimate. A retry gets more."""
        return 10 + math.ceil(2 * self.seconds / self.threads / 60)


def pack(priced: dict[str, list[Group]], options: Options) -> list[Job]:
    """Jobs in an order that has each after those it waits for."""
    jobs: list[Job] = []
    finished_by: dict[Unit, str] = {}
    for task, groups in priced.items():
        for job in _task_jobs(task, groups, options):
            units = job.units
            job.after += sorted({finished_by[n] for unit in units for n in unit.needs if n in finished_by})
            finished_by.update(dict.fromkeys(units, job.name))
            jobs.append(job)
    return jobs


def _job_seconds(total: float, threads: int, options: Options) -> float:
    """The core time of one job."""
    if options.job_seconds:
        return options.job_seconds * threads
    if options.dask:
        return math.inf  # the cluster does the work, and one job can keep it busy
    if not options.slurm:
        turns = 1 if threads == options.cores else 2  # jobs for each core, so that the cores end together
        return min(max(total / options.cores / turns, _LOCAL_SECONDS[0]), _LOCAL_SECONDS[1]) * threads
    minutes = options.minutes or min(options.max_minutes or 180, 180)  # a job is packed to a third of it
    return min(max(total / threads / options.jobs, _QUEUED_SECONDS), minutes * 60 / 3) * threads


def _task_jobs(task: str, groups: list[Group], options: Options) -> Iterator[Job]:
    total = sum(group.seconds for group in groups)
    threads = options.cores if TASKS[task].threaded and not options.dask else 1
    size, number = _job_seconds(total, threads, options), 0
    if total < _SHORT_SECONDS and not options.slurm:
        threads = 1

    def job(members: list[Group], seconds: float, stripe: tuple[int, int] = (0, 1)) -> Job:
        nonlocal number
        number += 1
        return Job(f"{task}-{number}", task, members, threads, seconds, stripe)

    members: list[Group] = []
    seconds = 0.0
    for group in _divided(groups, size):
        if options.slurm and TASKS[task].schedule and group.seconds > 1.5 * size:
            count = min(math.ceil(group.seconds / size), max(options.jobs, 2))
            stripes = [job([group], group.seconds / count, (i, count)) for i in range(count)]
            last = job([group], size / 4)
            for stripe in stripes:
                stripe.finisher = last.name
                last.after.append(stripe.name)
            yield from (*stripes, last)
            continue
        members.append(group)
        seconds += group.seconds
        if seconds >= size:
            yield job(members, seconds)
            members, seconds = [], 0.0
    if members:
        yield job(members, seconds)


def _divided(groups: list[Group], size: float) -> Iterator[Group]:
    """Long sweeps of ν, ε or noise in parts; a part is large enough to gain from what its units share."""
    for group in groups:
        if (count := len(group.units)) <= _LEAST_PART:
            yield group
            continue
        step = max(math.ceil(count / max(group.seconds / size, 1)), _LEAST_PART)
        for begin in range(0, count, step):
            part = group.units[begin : begin + step]
            yield Group(part, group.seconds * len(part) / count)
