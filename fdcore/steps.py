"""The steps that the Snakemake rules run, inside the output folder: `python -m fdcore.steps RUN STEP`."""

import argparse
import os
import pickle
import shutil
import socket
import sys
import time
from pathlib import Path
from typing import Any

from fdcore.sweep.errors import RunError, describe_os_error
from fdcore.sweep.execution.run import Run
from fdcore.sweep.files import write_json
from fdcore.sweep.folder import Folder

_REPORT_SECONDS = 0.5


def compute(run: Run, name: str, threads: int) -> dict[str, Any]:
    """A failed unit does not fail the job, or the jobs that wait for it would not start."""
    from fdcore.sweep.execution.job import JobRunner
    from fdcore.sweep.execution.workers import workers
    from fdcore.sweep.store.records import Store

    job, reported = pickle.loads((run.path / f"{name}.pickle").read_bytes()), 0.0

    def report(units: int, share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            run.require_live()
            write_json(run.path / f"{name}.progress", {"units": units, "share": share})

    def waiting(text: str) -> None:
        run.require_live()
        run.set_wait(name, text)

    where = os.environ.get("SLURMD_NODENAME") or socket.gethostname()
    print(f"{len(job.units)} units of {job.task} on {where}, with {threads} threads", flush=True)
    with workers(threads, run.plan["dask"], waiting) as pool:
        runner = JobRunner(job, Store(run.folder.store), pool, report)
        runner.run()
    for key, reason in runner.failures.items():
        print(f"unit {key} failed: {reason}")
    print(f"computed {runner.batches} batches")
    failures = {key: reason.strip().splitlines()[-1] for key, reason in runner.failures.items()}
    return {"batches": runner.batches, "failures": failures}


def tables(run: Run, name: str, threads: int) -> dict[str, Any]:
    from fdcore.config import load
    from fdcore.sweep.execution.diagnosis import failed_units
    from fdcore.sweep.store.records import Store
    from fdcore.sweep.tables.aggregate import aggregate

    sweep, store = load(run.config, pickle.loads(run.sites.read_bytes())), Store(run.folder.store)
    store.take_inventory()
    if run.failures():
        raise RunError("\n".join(failed_units(sweep, run)))
    shutil.rmtree(run.staging, ignore_errors=True)
    run.staging.mkdir()
    aggregate(sweep, store, run.staging)
    return {}


def report(run: Run, name: str, threads: int) -> dict[str, Any]:
    from fdcore.config import load
    from fdcore.report import render
    from fdcore.sweep.store.records import Store
    from fdcore.sweep.tables.publication import Outputs, stamp

    sweep = load(run.config, pickle.loads(run.sites.read_bytes()))
    render(sweep, run.staging / "tables", run.staging, threads)
    notes: list[str] = []
    with run.folder.publishing():
        run.require_live()
        Outputs(run.folder).replace(run.staging, sweep, stamp(sweep, Store(run.folder.store)), notes.append)
    shutil.rmtree(run.staging)
    print(*notes, sep="\n")
    return {"notes": notes}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("step", help="tables, report, or the name of a job")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    # Dask's threads are the one level of parallelism. This must precede the import of NumPy.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    os.environ["MPLBACKEND"] = "agg"  # a notebook passes on its own, which may not even be installed here
    run = Run(Folder(Path.cwd()), arguments.run)
    step = {"tables": tables, "report": report}.get(arguments.step, compute)
    try:
        run.require_live()
        write_json(run.path / f"{arguments.step}.json", step(run, arguments.step, arguments.threads))
    except RunError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(describe_os_error(error))


if __name__ == "__main__":
    main()
