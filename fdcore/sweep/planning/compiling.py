"""Compiling ahead: on a machine's first run, each set of kernels gets a job of its own, on one core.

So different kernels compile side by side and beside other work, no two jobs compile the same ones, and the
time left can count the wait. A job compiles by computing one batch, whose result it throws away.
"""

import contextlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fdcore.network import PerLink
from fdcore.network.identity import digest
from fdcore.sweep.planning.packing import Job
from fdcore.sweep.tasks import TASKS
from fdcore.sweep.tasks.units import Unit

_SAMPLED = 100  # of a job's groups; kernels that only the others need are compiled by the job itself
_SECONDS_A_FUNCTION = 0.45  # fitted to both simulators
_FUNCTION = re.compile(rb"^@(?:kernel|step|stage|vector)$", re.MULTILINE)


@dataclass(frozen=True)
class Compilation:
    name: str
    module: str  # as `Task.kernels` names it
    unit: Unit  # one that runs those kernels

    @property
    def seconds(self) -> float:
        from fdcore.kernels.cache import reachable_sources

        functions = sum(len(_FUNCTION.findall(source)) for source in reachable_sources(self.module))
        return 1 + _SECONDS_A_FUNCTION * functions

    def run(self) -> None:
        """The rates that the unit builds on may not exist yet, and any others compile the same code."""
        with contextlib.suppress(Exception):  # the unit's own job reports what is wrong with it
            TASKS[self.unit.task].compute([self.unit], 0, [[PerLink(1.0, 1.0)] * len(self.unit.needs)])
            _receipt(self.module).touch()


def compilations(jobs: Sequence[Job]) -> list[Compilation]:
    """The kernels that these jobs need and this machine lacks. Each job is made to come after its own."""
    cheapest: dict[str, tuple[float, Unit]] = {}
    needs: list[set[str]] = []
    for job in jobs:
        needs.append(set())
        for group in job.groups[:: len(job.groups) // _SAMPLED + 1]:
            if module := TASKS[job.task].kernels(group.units[0]):
                needs[-1].add(module)
                if module not in cheapest or group.seconds < cheapest[module][0]:
                    cheapest[module] = group.seconds, group.units[0]
    missing = enumerate(filter(_is_worth_compiling, cheapest), 1)
    found = [Compilation(f"compile-{number}", module, cheapest[module][1]) for number, module in missing]
    for job, modules in zip(jobs, needs, strict=True):
        job.after += [compilation.name for compilation in found if compilation.module in modules]
    return found


def _receipt(module: str) -> Path:
    """An empty file among the compiled kernels. It is only a hint: a kernel compiles if it must."""
    from llvmlite.binding import get_host_cpu_name

    from fdcore.kernels.cache import cache_folder, source_digest

    return cache_folder() / f"{module}-{digest(source_digest(module) + get_host_cpu_name())}.compiled"


def _is_worth_compiling(module: str) -> bool:
    """Not if it is done, nor if the cache cannot be written, since each job must then compile for itself."""
    receipt = _receipt(module)
    with contextlib.suppress(OSError):
        receipt.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    return os.access(receipt.parent, os.W_OK) and not receipt.exists()
