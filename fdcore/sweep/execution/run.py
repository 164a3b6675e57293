"""One attempt at a sweep, frozen on disk: Snakemake and its jobs read this, never the live config.

So a config may be edited while it runs, and a job that parses the Snakefile again does no planning.
"""

import re
import shutil
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fdcore.sweep.errors import RunError
from fdcore.sweep.files import read_json
from fdcore.sweep.folder import Folder

RUN_NAME = re.compile(r"\d{8}-\d{6}-[0-9a-f]{4}")


@dataclass(frozen=True)
class Run:
    folder: Folder
    name: str

    @classmethod
    def latest(cls, folder: Folder) -> "Run | None":
        plans = sorted(folder.work.glob("*/plan.json"))
        return cls(folder, plans[-1].parent.name) if plans else None

    @property
    def path(self) -> Path:
        return self.folder.work / self.name

    @property
    def logs(self) -> Path:
        return self.folder.logs / self.name

    @property
    def staging(self) -> Path:
        return self.path / "staging"

    @property
    def config(self) -> Path:
        return self.path / "config" / str(self.plan["config"])

    @cached_property
    def plan(self) -> dict[str, Any]:
        return read_json(self.path / "plan.json")

    @property
    def jobs(self) -> dict[str, dict[str, Any]]:
        """By name: stage, units, seconds, threads, memory_mb, minutes, and the jobs it comes `after`."""
        return dict(self.plan["jobs"])

    def manifest(self, job: str) -> dict[str, Any]:
        """What a job reported as it ended: `batches` computed, and `failures` by unit."""
        return read_json(self.path / f"{job}.json")

    def failures(self) -> dict[str, tuple[str, Path]]:
        """By unit: the reason, and the log that has more."""
        return {
            key: (reason, self.logs / f"{job}.log")
            for job in self.jobs
            for key, reason in self.manifest(job).get("failures", {}).items()
        }

    def stop(self) -> None:
        """Ask the jobs to end once their batches in flight are stored."""
        (self.path / "stop").touch()

    def require_live(self) -> None:
        if not (self.path / "plan.json").exists() or (self.path / "stop").exists():
            raise RunError("this run was stopped, or a newer one has taken over")

    def discard(self) -> None:
        (self.path / "plan.json").unlink(missing_ok=True)
        shutil.rmtree(self.path, ignore_errors=True)


class Workflow:
    """What the Snakemake rules ask of a run. Paths are relative to the output folder, where they work."""

    def __init__(self, run: Run, has_work: bool = True) -> None:
        self._jobs = run.jobs if has_work else {}
        self._fixed_minutes = run.plan.get("minutes")
        self.root, self.name, self.threads = str(run.folder.root), run.name, run.plan.get("cores", 1)
        self._work = run.path.relative_to(run.folder.root).as_posix()
        self.log = run.logs.relative_to(run.folder.root).as_posix() + "/{job}.log"
        self.manifest = self._work + "/{job}.json"
        self.targets = [self.manifest.format(job="report") if has_work else run.folder.report.name]

    def pattern(self, stage: str) -> str:
        """Matches the names of one stage's jobs."""
        tasks = {name.rpartition("-")[0] for name, job in self._jobs.items() if job["stage"] == stage}
        return rf"(?:{'|'.join(sorted(tasks)) or stage})-\d+"

    def manifests(self, wildcards: Any) -> list[str]:
        return [self.manifest.format(job=job) for job in self._jobs]

    def inputs(self, wildcards: Any) -> list[str]:
        return [self.manifest.format(job=job) for job in self._jobs[wildcards.job]["after"]]

    def cores(self, wildcards: Any) -> int:
        return int(self._jobs[wildcards.job]["threads"])

    def memory_mb(self, wildcards: Any) -> int:
        return int(self._jobs[wildcards.job]["memory_mb"])

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return int(self._fixed_minutes or self._jobs[wildcards.job]["minutes"] * attempt)

    def step(self, wildcards: Any) -> list[str]:
        """The command that runs one step. Snakemake quotes it."""
        return [sys.executable, "-P", "-m", "fdcore.steps", self.name]
