"""What the shared rate and the meta distribution add to a drop.

`benchmarks.release` shows that a config that asks for neither keeps its speed.
"""

import sys
import time
from functools import partial

from benchmarks.release import POISSON
from benchmarks.suite import in_turns, verdict
from fdcore.config import build_network
from fdcore.estimation.fairness import Fairness
from fdcore.montecarlo import simulate_drops
from fdcore.network.identity import canonical
from tests.cases import named_case, paper_block, rayleigh_deployment

SECONDS, LIMIT = 0.2, 3
EVERYTHING = Fairness(shared=True, thresholds=(0.1, 1.0, 10.0), reliabilities=(0.3, 0.7, 0.95))
HYBRID = {
    "tiers": {
        "macro": {"density": 5, "power": 40, "fd_fraction": 0, "self_interference": {"user": 0, "bs": 0}},
        "small": {"density": 30, "power": 1, "bias": 10},
    },
    "users": {"density": 500, "power": 0.2, "power_control": {"target": "-60 dBm", "compensation": 0.8}},
    "self_interference": {"user": 1e-11, "bs": 1e-11},
}
UMA = named_case("UMa, 6 GHz")["network"]
NETWORKS = {
    "the paper's network": POISSON,
    "hybrid, with power control": HYBRID,
    "1,000 users a cell": {
        "tiers": {"bs": {"density": 5, "power": 40}},
        "users": {"density": 5000, "power": 0.2},
    },
    "shadowed, at α = 3": paper_block(path_loss_exponent=3, shadowing=8, association="rsrp"),
    "steered arrays, TDD uplink": named_case("steered arrays, TDD uplink")["network"],
    "fixed beams, leaky sectors": named_case("fixed beams, leaky sectors")["network"],
    "UMa, 6 GHz": UMA,
    "the same with 1,000 users a cell": UMA | {"users": UMA["users"] | {"density": 14_000}},
    "nearly every setting": rayleigh_deployment(),
}


def seconds_a_drop(network, drops, **options):
    started = time.process_time()
    simulate_drops([network], 1, range(drops), **options)
    return (time.process_time() - started) / drops


def main() -> bool:
    passed, both = [], ({}, {"distribution": True, "fairness": EVERYTHING})
    for name, block in NETWORKS.items():
        network = canonical(build_network(block))
        for options in both:
            seconds_a_drop(network, 1, **options)
        drops = max(round(SECONDS / seconds_a_drop(network, 8)), 8)
        plain, full = in_turns(*(partial(seconds_a_drop, network, drops, **options) for options in both))
        label = f"{name}: {1e3 * full:.2f} ms against {1e3 * plain:.2f} ms"
        passed.append(verdict(label, f"{full / plain:.2f}×", f"≤ {LIMIT}×", full <= LIMIT * plain))
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main())
