"""Whole commands: how a sweep scales, what a rerun costs, and the paper's run."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.suite import at_most
from fdcore.bundle import examples
from fdcore.sweep.execution.run import Run
from fdcore.sweep.folder import Folder
from tests.cases import paper_block

FDCORE = [sys.executable, "-m", "fdcore"]


def measure(command, folder):
    """Wall seconds, and the peak memory of all its processes together in MB. Shared pages count once."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(p.memory_full_info().pss for p in family))
        with contextlib.suppress(psutil.TimeoutExpired):
            if process.wait(0.2):
                raise RuntimeError(f"{command} failed")
            return time.perf_counter() - started, peak / 1e6


def grid(folder, points):
    sweep = {
        "tiers.small.density": {"from": 10, "to": 500, "points": points // 20, "scale": "log"},
        "fd_fraction": {"from": 0.05, "to": 1, "points": 20},
    }
    path = folder / f"grid{points}.json"
    path.write_text(
        json.dumps({"network": paper_block(), "scenarios": {"grid": {"sweep": sweep, "tasks": "bound"}}})
    )
    return str(path)


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, _ = measure([*FDCORE, "run", grid(folder, 1000), "--cores", "2"], folder)
        large, memory = measure(rerun := [*FDCORE, "run", grid(folder, 10_000), "--cores", "2"], folder)
        out = Folder(folder / "results" / "grid10000")
        jobs, files = len(Run.latest(out).jobs) + 2, len(list(out.root.rglob("*")))
        page = out.report.stat().st_size / 1e6
        (folder / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
        idle, _ = measure([sys.executable, "-m", "snakemake", "--cores", "2"], folder)
        again, _ = measure(rerun, folder)
        paper, paper_memory = measure([*FDCORE, "run", str(examples()["paper"]), "--cores", "2"], folder)
        quick, _ = measure([*FDCORE, "run", str(examples()["quick"]), "--cores", "2"], folder)
    checks = [
        (f"10,000 points against 1,000: {large:.1f} s / {small:.1f} s", large / small, 12),
        ("their memory, MB", memory, 1000),
        ("their jobs", jobs, 100),
        ("their files and folders", files, 2000),
        ("their report, MB", page, 20),
        (f"a rerun against Snakemake's no-op: {again:.2f} s / {idle:.2f} s", again / idle, 3),
        ("the paper on two cores, s", paper, 180),
        ("its memory, MB", paper_memory, 2000),
        ("quick.yaml on two cores, s", quick, 60),
    ]
    return at_most(checks)


if __name__ == "__main__":
    sys.exit(not main())
