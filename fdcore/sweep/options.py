"""Where and how widely a sweep runs. None of it changes a result."""

import os
from dataclasses import dataclass


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
