"""Simulated rates. The Poisson simulator takes the networks that it can model, and `snapshot` all others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from fdcore.estimation.batches import Goal, Schedule
from fdcore.estimation.fairness import Fairness
from fdcore.estimation.frames import frame_rate, slot_goal
from fdcore.estimation.intervals import measured_rates
from fdcore.estimation.tally import Tally
from fdcore.network import Estimate, FloatArray, Network, PerLink
from fdcore.network.frames import slots
from fdcore.network.identity import canonical, drop_seed
from fdcore.network.support import (
    DEPLOYMENT_MODEL,
    PAPER_MODEL,
    POISSON_MODEL,
    TIER_DUPLEX,
    is_supported,
    require_support,
)
from fdcore.paper.poisson import simulate as poisson
from fdcore.paper.poisson.window import choose_window, counting

SCHEDULE = Schedule(smallest=12, largest=256)


@dataclass(frozen=True)
class Rates(PerLink[Estimate]):
    """Mean rates in nats/s/Hz. `converged` is false if the cap on samples came before the precision."""

    converged: bool
    samples: int


def is_poisson(network: Network) -> bool:
    """Whether the fast simulator can model the network. If not, the general one takes it."""
    return is_supported(network, POISSON_MODEL | TIER_DUPLEX)


def stream_seed(network: Network, seed: int) -> int:
    """The seed of a network's drops, from the user's. The general simulator's pairs all networks."""
    return drop_seed(network, seed) if is_poisson(network) else seed


def drop_cost(network: Network, shared: bool = False) -> tuple[float, float]:
    """About the core seconds and the samples of one drop. Raises BeyondLimitsError if none can be made."""
    if not is_poisson(network):
        from fdcore.snapshot import cost

        return cost.drop_cost(network, shared)
    window = choose_window(network.geometry())
    window = counting(network, window) if shared else window
    neighbours = float(window.densities.sum()) * (1 + 2 * window.near) ** 2
    return (1 + neighbours / 100) * (1e-6 * window.stations + 2.5e-8 * window.arrivals), 5 * window.stations


def expected_seconds(network: Network, goal: Goal, shared: bool = False) -> float:
    """About the core time to reach `goal`. On typical networks, ±1% takes 225,000 samples."""
    seconds, samples = drop_cost(network, shared)
    wanted = min(22.5 / max(goal.precision, goal.floor) ** 2, goal.max_samples)
    return seconds * max(wanted / samples, SCHEDULE.drops(SCHEDULE.least_batches).start)


def simulate_drops(
    variants: Sequence[Network],
    seed: int,
    drops: range,
    *,
    idealized: bool = False,
    distribution: bool = False,
    margin: float = 1.0,
    general: bool = False,
    fairness: Fairness | None = None,
) -> list[FloatArray]:
    """A tally's vector for each of `variants`, which differ only in ν, ε and noise and share their drops.

    `seed` is a `stream_seed`. `margin` scales the window and the reach, to show that they do not matter.
    `general` takes a Poisson network to the general simulator too, to show that the two agree.
    What `fairness` asks for goes into each tally's appendix.
    """
    network = variants[0].geometry()
    for variant in variants:
        if variant.geometry() != network:
            raise ValueError("networks that share drops may differ only in ν, self-interference and noise")
        if variant.unbounded_links():
            raise ValueError("with no interference and no noise the rate is infinite; add some noise")
    if idealized:
        require_support(network, PAPER_MODEL | TIER_DUPLEX, "the idealized simulation")
        if fairness:
            raise ValueError("the paper's assumptions give a cell no users of its own; use `montecarlo`")
    if general or not is_poisson(network):
        from fdcore.snapshot.mean_rates import simulate_drops as simulate

        require_support(network, DEPLOYMENT_MODEL | TIER_DUPLEX, "the simulation")
    else:
        simulate = partial(poisson.simulate_drops, idealized=idealized)
    # Where a tier has a ν of its own, each of the network's is a pass of its own over the same drops.
    variants, passes = [variant.with_tier_fractions() for variant in variants], defaultdict(list)
    for number, variant in enumerate(variants):
        passes[variant.geometry()].append(number)
    vectors: dict[int, FloatArray] = {}
    for numbers in passes.values():
        own = [variants[number] for number in numbers]
        found = simulate(own, seed, drops, distribution=distribution, margin=margin, fairness=fairness)
        vectors |= zip(numbers, found, strict=True)
    return [vectors[number] for number in range(len(variants))]


def run(
    network: Network,
    goal: Goal,
    seed: int,
    *,
    idealized: bool = False,
    distribution: bool = False,
    margin: float = 1.0,
    general: bool = False,
    fairness: Fairness | None = None,
) -> Tally:
    """Simulate batch after batch until `goal` is met. Tiers are tallied in the order of `canonical`."""
    network = canonical(network)
    seed = stream_seed(network, seed)
    total: FloatArray | float = 0.0
    batch = 0
    while True:
        drops = SCHEDULE.drops(batch)
        [vector] = simulate_drops(
            [network],
            seed,
            drops,
            idealized=idealized,
            distribution=distribution,
            margin=margin,
            general=general,
            fairness=fairness,
        )
        total = total + vector
        tally, batch = Tally(total), batch + 1
        if batch >= SCHEDULE.least_batches and goal.growth(tally.rates, tally.samples) <= 1:
            return tally


def rates(
    network: Network,
    *,
    precision: float = 0.01,
    floor: float = 0.0005,
    max_samples: int = 1_000_000_000,
    seed: int = 1,
    idealized: bool = False,
) -> Rates:
    """The typical user's mean rates over the frame, each with its 95% interval; a sweep's very digits.

    Stops when both half-widths are within `precision` of their mean, or below `floor` nats/s/Hz.
    With `idealized`, it simulates the paper's assumptions in place of the physical network.
    """
    goal = Goal(precision, floor, max_samples)
    kinds, measured, converged, samples = slots(network), [], True, 0
    for slot in kinds:
        tally = run(slot.network, slot_goal(goal, slot), seed, idealized=idealized)
        measured.append(measured_rates(tally, slot.network))
        converged &= slot_goal(goal, slot).shortfall(tally.rates) <= 1
        samples += tally.samples
    return Rates(frame_rate(kinds, measured, "dl"), frame_rate(kinds, measured, "ul"), converged, samples)
