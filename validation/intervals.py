"""Do the 95% intervals hold the truth 95% of the time, with the stopping rule in play?"""

import math
import sys
from concurrent.futures import ThreadPoolExecutor

from benchmarks.suite import verdict
from fdcore import montecarlo
from fdcore.network import LINKS
from tests.cases import PAPER_EPSILON, paper
from validation.plots import plot_checks

SEEDS = 200
LIMITS = (0.91, 0.99)
NETWORKS = {"perfect cancellation": paper(), "the paper's ε": paper(self_interference=PAPER_EPSILON)}
PRECISIONS = (0.05, 0.01, 0.006)  # the last takes several rounds of the stopping rule


def main() -> bool:
    rows, passed = [], []
    with ThreadPoolExecutor(2) as pool:
        # Ten times tighter than the tightest run, from seeds that no run uses.
        long_runs = {
            name: pool.submit(montecarlo.rates, network, precision=0.0006, floor=0, seed=10**6)
            for name, network in NETWORKS.items()
        }
        for number, (name, network) in enumerate(NETWORKS.items()):
            truth = long_runs[name].result()
            for step, precision in enumerate(PRECISIONS):
                first = (number * len(PRECISIONS) + step) * SEEDS
                runs = [
                    pool.submit(montecarlo.rates, network, precision=precision, floor=0, seed=seed)
                    for seed in range(first, first + SEEDS)
                ]
                for link in LINKS:
                    found = [run.result()[link] for run in runs]
                    share = sum(abs(rate.mean - truth[link].mean) <= rate.ci95 for rate in found) / SEEDS
                    text = f"{name}, ±{precision:.1%}, {link}"
                    rows.append((text, share, 1.96 * math.sqrt(share * (1 - share) / SEEDS)))
                    passed.append(
                        verdict(text, f"{share:.1%}", "91% to 99%", LIMITS[0] <= share <= LIMITS[1])
                    )
    plot_checks("intervals", rows, LIMITS, f"Share of {SEEDS} intervals that hold the truth")
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main())
