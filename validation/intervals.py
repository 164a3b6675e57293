"""Do the 95% intervals hold the truth 95% of the time, with the stopping rule in play?"""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.suite import verdict
from fdcore import montecarlo
from fdcore.config import load
from fdcore.montecarlo.batches import Goal
from fdcore.montecarlo.simulate import run
from fdcore.network import LINKS
from tests.cases import PAPER_EPSILON, paper
from tests.runs import ROOT
from validation.plots import plot_checks

SEEDS = 200
LIMITS = (0.91, 0.99)
NETWORKS = {"perfect cancellation": paper(), "the paper's ε": paper(self_interference=PAPER_EPSILON)}
PRECISIONS = (0.05, 0.01, 0.006)  # the last takes several rounds of the stopping rule
LONG_RUN = 10**6  # a seed that no short run uses


def means(network, precision, seed):
    rates = montecarlo.rates(network, precision=precision, floor=0, seed=seed)
    return {link: rates[link] for link in LINKS}


def distribution(network, precision, seed):
    tally, found = run(network, Goal(precision, 0, 1e9), seed, distribution=True), {}
    for link in LINKS:
        found[f"{link}, mean"] = tally.rates[link]
        [found[f"{link}, 5th percentile"]] = tally.percentiles(link, np.array([5.0]))
        [found[f"{link}, coverage at 0 dB"]] = tally.coverage(link, np.array([1.0]))
    return found


def urban_network():
    """The decoupling study's, with noise and power control."""
    points = load(ROOT / "config" / "decoupling.yaml").scenarios[0].points()
    return next(point.network for point in points if point.network.users.power_control)


def main() -> bool:
    rows = []
    with ThreadPoolExecutor(2) as pool:

        def check(label, simulate, precision, seeds, truth):
            runs = list(pool.map(partial(simulate, precision), seeds))
            for name, value in truth.result().items():
                share = np.mean([abs(found[name].mean - value.mean) <= found[name].ci95 for found in runs])
                width = 1.96 * math.sqrt(share * (1 - share) / len(runs))
                rows.append((f"{label}, ±{precision:.1%}, {name}", share, width))

        # A truth is at least ten times tighter than the runs that it judges.
        for number, (name, network) in enumerate(NETWORKS.items()):
            truth = pool.submit(means, network, 0.0006, LONG_RUN)
            for step, precision in enumerate(PRECISIONS):
                first = (number * len(PRECISIONS) + step) * SEEDS
                check(name, partial(means, network), precision, range(first, first + SEEDS), truth)
        urban = partial(distribution, urban_network())
        check("urban", urban, 0.02, range(2 * SEEDS), pool.submit(urban, 0.001, LONG_RUN))
    passed = [
        verdict(text, f"{share:.1%}", "91% to 99%", LIMITS[0] <= share <= LIMITS[1])
        for text, share, _ in rows
    ]
    plot_checks("intervals", rows, LIMITS, "Share of intervals that hold the truth")
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main())
