"""Why a run failed, in the config's terms."""

import shutil
from collections.abc import Iterator
from itertools import islice

from fdcore.config import Sweep
from fdcore.sweep.errors import FULL_DISK
from fdcore.sweep.execution.run import Run

_SHOWN = 10
_LEAST_FREE_BYTES = 2**20


def failed_units(sweep: Sweep, run: Run) -> Iterator[str]:
    from fdcore.sweep.planning.plan import points_of

    failures = run.failures()
    yield f"{len(failures)} of {run.plan['units']} units failed; all the others are stored."
    for label, key in islice(points_of(sweep, failures), _SHOWN):
        reason, log = failures[key]
        yield f"  {label}: {reason}\n    see {log}"


def diagnose(sweep: Sweep, run: Run) -> str:
    """For a run whose Snakemake did not succeed."""
    if shutil.disk_usage(run.folder.root).free < _LEAST_FREE_BYTES:  # then not even a log could say so
        return f"{run.folder.root}: {FULL_DISK}"
    lines = list(failed_units(sweep, run)) if run.failures() else []
    for step in [*run.jobs, *([] if lines else ["tables", "report"])]:
        log = run.logs / f"{step}.log"
        if log.exists() and not (run.path / f"{step}.json").exists() and len(lines) < 2 * _SHOWN:
            last = log.read_text(errors="replace").strip().rpartition("\n")[2]
            lines.append(f"{step} did not finish; its last words: {last or '(none)'}\n  see {log}")
    if not lines:
        log = run.logs / "snakemake.log"
        tail = log.read_text(errors="replace").splitlines()[-_SHOWN:] if log.exists() else []
        lines = ["Snakemake failed.", *tail, *([f"  see {log}"] if tail else [])]
    return "\n".join(lines)
