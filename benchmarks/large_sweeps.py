"""Large sweeps: the files that they leave, the cost of a large store, and planning a million points."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.suite import at_most, peak_megabytes
from benchmarks.sweeps import FDCORE, grid
from fdcore.config import load
from fdcore.network.identity import digest
from fdcore.sweep.execution.job import run_job
from fdcore.sweep.execution.prepare import prepare
from fdcore.sweep.execution.workers import workers
from fdcore.sweep.folder import Folder
from fdcore.sweep.options import Options
from fdcore.sweep.planning.remaining import remaining_work
from fdcore.sweep.store import pieces
from fdcore.sweep.store.upkeep import Upkeep
from tests.cases import paper_block

RECORDS_A_PIECE = 10_000


def run_seconds(config, out):
    started = time.perf_counter()
    subprocess.run([*FDCORE, "run", config, "--out", out, "--cores", "2"], check=True, capture_output=True)
    return time.perf_counter() - started


def files_of_simulated_points(folder):
    tiers = {"bs": {"layout": "hexagonal", "density": 10, "power": 1}}
    network = {"tiers": tiers, "users": {"density": 50, "power": 0.1}, "max_distance": 600}
    sweep = {"tiers.bs.power": {"from": 1, "to": 2, "points": 2000}}  # each point has its own batches
    scenario = {"sweep": sweep, "tasks": "montecarlo", "montecarlo": {"precision": 0.2}}
    (config := folder / "points.json").write_text(
        json.dumps({"network": network, "scenarios": {"a": scenario}})
    )
    run_seconds(config, folder / "points")
    return sum(path.is_file() for path in (folder / "points" / "store").rglob("*"))


def beside_records(folder, count):
    """The seconds of a small job, and of a run with nothing to do, in a store of so many other records."""
    out, rng = Folder(folder / f"store{count}"), np.random.default_rng(1)
    for first in range(0, count, RECORDS_A_PIECE):
        numbers = range(first, min(first + RECORDS_A_PIECE, count))
        pieces.write(out.store, {(digest(str(number)), 0): rng.random(20) for number in numbers})
    (upkeep := Upkeep(out.store)).heal()
    jobs, config = [], folder / "small.json"
    for attempt in range(6):
        scenarios = {"a": {"tasks": "bound"}}
        config.write_text(json.dumps({"network": paper_block(small=10 + attempt), "scenarios": scenarios}))
        [job] = remaining_work(load(config), out.store, upkeep, Options(), print).jobs
        started = time.perf_counter()
        with workers(1) as pool:
            run_job(job, out.store, "run", pool)
        jobs.append(time.perf_counter() - started)
    run_seconds(config, out.root)
    return min(jobs), min(run_seconds(config, out.root) for _ in range(3))


def plan(config):
    """All that a run does before it starts Snakemake."""
    with (out := Folder(Path(config).with_suffix(""))).claim(Path(config)):
        prepare(load(config), out, Options(cores=2), lambda _: None)
    print(peak_megabytes())


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = files_of_simulated_points(folder)
        (job, idle), (large_job, large_idle) = (beside_records(folder, count) for count in (1000, 10**6))
        command, started = [sys.executable, "-m", __spec__.name, grid(folder, 10**6)], time.perf_counter()
        megabytes, planning = float(subprocess.check_output(command)), time.perf_counter() - started
    checks = [
        ("files in the store after 2,000 simulated points", files, 200),
        (f"a small job beside 10⁶ records or 10³: {large_job:.3f} s / {job:.3f} s", large_job / job, 3),
        (f"a run with nothing to do, likewise: {large_idle:.2f} s / {idle:.2f} s", large_idle / idle, 3),
        ("planning a million points, s", planning, 60),
        ("its memory, MB", megabytes, 2000),
    ]
    return at_most(checks)


if __name__ == "__main__":
    sys.exit(plan(sys.argv[1]) if sys.argv[1:] else not main())
