"""The rate methods beside those of an earlier commit: `python -m benchmarks.release [COMMIT]`."""

import sys
from itertools import count

from benchmarks.earlier import RELEASE, ROOT, timer_at, timer_in
from benchmarks.suite import in_turns, verdict
from tests.cases import mixed_deployment, named_case

SECONDS, LEAST_TURNS = 8, 24  # of each case
ALLOWANCE = 1.05  # a commit against itself gave 0.95 to 1.01
POISSON = {
    "tiers": {"macro": {"density": 1, "power": 40}, "small": {"density": 50, "power": 1}},
    "users": {"density": 500, "power": 0.1},
}
DEPLOYMENTS = (
    "a law for each link",
    "steered arrays, TDD uplink",
    "fixed beams, leaky sectors",
    "UMa, 6 GHz",
)

# It uses only the public API, which both versions have. Each turn has a seed or a value that is new to it.
WORK = """
from dataclasses import replace
from fdcore import analytic, montecarlo
from fdcore.config import build_network

def prepare(method, block, precision, turn):
    network = build_network(block)
    if method == "montecarlo":
        return lambda: montecarlo.rates(network, precision=precision, seed=turn)
    return lambda: getattr(analytic, method)(replace(network, path_loss_exponent=4 + turn / 10_000))
"""


def compare(name, case, earlier, present):
    def turn_by_turn(timer):
        turns = count()
        return lambda: timer(*case, next(turns))

    timers = [turn_by_turn(timer) for timer in (earlier, present)]
    in_turns(*timers, runs=1)  # compiles
    old, new = in_turns(*timers, runs=max(round(SECONDS / sum(in_turns(*timers, runs=1))), LEAST_TURNS))
    label = f"{name}: {1e3 * new:.1f} ms against {1e3 * old:.1f} ms"
    return verdict(label, f"{new / old:.2f}×", f"≤ {ALLOWANCE}×", new <= ALLOWANCE * old)


def main() -> bool:
    cases = {method: (method, POISSON, 0.01) for method in ("bound", "refined", "montecarlo")}
    cases |= {name: ("montecarlo", named_case(name)["network"], 0.01) for name in DEPLOYMENTS}
    cases["a law for each link"] = "montecarlo", named_case("a law for each link")["network"], 0.03
    cases["nearly every setting"] = "montecarlo", mixed_deployment(), 0.04
    with timer_at(*sys.argv[1:] or [RELEASE], WORK) as earlier, timer_in(ROOT, WORK) as present:
        return all([compare(name, case, earlier, present) for name, case in cases.items()])  # noqa: C419


if __name__ == "__main__":
    sys.exit(not main())
