"""Where and how widely a sweep runs. None of it changes a result."""

import contextlib
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SLURM_CORES = 2  # of each job, by default


def available_cores(root: Path = Path("/")) -> int:
    """The cores that this process may use: those that it is bound to, within its container's CPU quota."""
    bound = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([bound, *_cpu_quotas(root)])


def _cpu_quotas(root: Path) -> Iterator[int]:
    """In cores, rounded up, of this process's control group and of each above it (cgroup v2 and v1)."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in memberships):
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        for level in [Path(group), *Path(group).parents]:
            folder = root / "sys/fs/cgroup" / controllers / level.relative_to("/")
            with contextlib.suppress(OSError, ValueError):  # no such file, or a quota of "max"
                quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
                if quota > 0:
                    yield math.ceil(quota / period)


@dataclass(frozen=True)
class Options:
    cores: int = 1  # of this machine; with `slurm`, of each job
    dask: str | None = None
    slurm: bool = False
    partition: str | None = None
    account: str | None = None
    memory_mb: int | None = None
    minutes: int | None = None
    jobs: int = 100  # in SLURM's queue at once
    job_seconds: float | None = None
    snakemake: tuple[str, ...] = ()
    max_minutes: int | None = None  # what the partition allows a job; estimates stay within these
    max_memory_mb: int | None = None
