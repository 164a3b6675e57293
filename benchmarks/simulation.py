"""Time to a given precision: the simulator, as a sweep's job runs it, beside the usual script.

That script measures one user in each drop and would take about an hour, so its time is extrapolated.
many_users.py has the fair comparison.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks import baseline
from benchmarks.suite import peak_megabytes, verdict
from fdcore.config import build_network, parse
from fdcore.estimation.batches import Goal
from fdcore.montecarlo import run
from fdcore.network import LINKS
from fdcore.sweep.execution.job import JobRunner
from fdcore.sweep.execution.workers import workers
from fdcore.sweep.planning.packing import Job
from fdcore.sweep.planning.plan import expand, price
from fdcore.sweep.store.records import Store
from fdcore.sweep.store.results import lookup
from tests.cases import PAPER_EPSILON, paper_block

PRECISION, FLOOR = 0.01, 0.0005
NETWORKS = {
    "the paper's network": (paper_block(), 2000),
    "λ₂ = 10": (paper_block(small=10), 500),
    "λ₂ = 500": (paper_block(small=500), 500),
    "α = 3.5": (paper_block(path_loss_exponent=3.5), 500),
    "droa": (paper_block(association="droa"), 500),
    "Nakagami-2": (paper_block(fading={"nakagami": 2}), 500),
    "8 dB shadowing": (paper_block(shadowing=8), 500),
    "the paper's ε": (paper_block(self_interference=PAPER_EPSILON), 500),
}


def timed_job(block, precision=PRECISION, floor=FLOOR, threads=1, seed=1, **scenario):
    """The seconds that a job takes, with its commits to a store, and its results."""
    stop = {"precision": precision, "floor": floor}
    scenarios = {"timed": {"tasks": ["montecarlo"], **scenario}}
    sweep = parse({"seed": seed, "network": block, "montecarlo": stop, "scenarios": scenarios})
    job = Job("timed", "montecarlo", price(sweep, expand(sweep))["montecarlo"], threads, 0)
    with tempfile.TemporaryDirectory() as folder, workers(threads) as pool:
        store, started = Store(Path(folder)), time.perf_counter()
        JobRunner(job, store, pool).run()
        return time.perf_counter() - started, [lookup(store)(unit).tolist() for unit in job.units]


def product_seconds(block, **options):
    return statistics.mean(timed_job(block, seed=seed, **options)[0] for seed in range(8))


def relative_cost(block, **options):
    """Over that of the paper's network, seed by seed in turns."""
    return statistics.median(
        timed_job(block, seed=seed, **options)[0] / timed_job(paper_block(), seed=seed)[0]
        for seed in range(15)
    )


def baseline_seconds(network):
    """Its time a sample, times the samples that it needs.

    A heavy tail makes a variance from a few samples unreliable, so that comes from the simulator's
    distribution of the same rate.
    """
    started = time.perf_counter()
    baseline.rate_samples(network, 200, seed=1)
    each = (time.perf_counter() - started) / 200
    tally, rates, needed = (
        run(network, Goal(0.005, 0, 1e9), 1, distribution=True),
        np.linspace(0, 60, 60_000),
        [],
    )
    for link in LINKS:
        mean, above = tally.rates[link].mean, [share.mean for share in tally.coverage(link, np.expm1(rates))]
        variance = np.trapezoid(2 * rates * above, rates) - mean**2
        needed.append(1.96**2 * variance / max(PRECISION * mean, FLOOR) ** 2)
    return each * max(needed), each


def megabytes_at(precision):
    command = [sys.executable, "-m", "benchmarks.simulation", str(precision)]
    return float(subprocess.check_output(command, text=True))


def two_cores():
    """Runs in turn, so that a machine whose speed drifts slows each alike."""
    gains, ceilings, same = [], [], True
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(timed_job, [paper_block()] * 2))
        for seed in range(15):
            (one, digits), (two, again) = (timed_job(paper_block(), 0.0015, 0, n, seed) for n in (1, 2))
            apart = [pool.submit(timed_job, paper_block(), 0.0015, 0, 1, seed) for _ in range(2)]
            gains.append(one / two)
            ceilings.append(sum(one / job.result()[0] for job in apart))
            same &= digits == again
    gain = statistics.median(gains)
    low, _, high = statistics.quantiles(gains)
    ceiling = statistics.median(ceilings)
    text = f"two cores against one (quartiles {low:.2f} and {high:.2f}; unrelated processes {ceiling:.2f}×)"
    return [
        verdict(text, f"{gain:.2f}×", "at least 1.7", gain >= 1.7),
        verdict("the same digits", str(same), "", same),
    ]


def main() -> bool:
    timed_job(paper_block())  # start-up: imports and compiled kernels
    passed = []
    for name, (block, target) in NETWORKS.items():
        (slow, each), fast = baseline_seconds(build_network(block)), product_seconds(block)
        text = f"{name}: {slow:,.0f} s extrapolated ({each * 1e3:.1f} ms a sample) / {fast:.3f} s"
        passed.append(verdict(text, f"{slow / fast:,.0f}×", f"at least {target:,}", slow / fast >= target))

    passed += two_cores()

    for name, block, options, limit in (
        ("ten times the users", paper_block(users=5000), {}, 10),
        ("ten times the small cells", paper_block(small=500), {}, 10),
        ("a tenth of the macro cells", paper_block(macro=0.1), {}, 10),
        (
            "20 values of ν",
            paper_block(),
            {"sweep": {"fd_fraction": {"from": 0.05, "to": 1, "points": 20}}},
            4,
        ),
    ):
        cost = relative_cost(block, **options)
        passed.append(verdict(f"cost of {name}", f"{cost:.2f}×", f"at most {limit}", cost <= limit))

    loose, tight = megabytes_at(0.01), megabytes_at(0.001)
    holds = tight < min(500, 1.05 * loose)
    passed.append(
        verdict("peak memory at ±1% and ±0.1%", f"{loose:.0f}, {tight:.0f} MB", "flat, under 500", holds)
    )
    return all(passed)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(not main())
    timed_job(paper_block(), float(sys.argv[1]), floor=0)
    print(peak_megabytes())
