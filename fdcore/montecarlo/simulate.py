"""From drops to rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fdcore.kernels.jit import kernel
from fdcore.kernels.random import Stream, new_stream
from fdcore.montecarlo.batches import Goal, Schedule
from fdcore.montecarlo.draws import Gains, gain_sampler
from fdcore.montecarlo.drop import physical_drop, place_stations
from fdcore.montecarlo.idealized import assumed_activity, idealized_drop
from fdcore.montecarlo.radio import Radio, radio_of
from fdcore.montecarlo.tally import Tally, Variants, empty_tallies, tally_drop
from fdcore.montecarlo.typical import measure
from fdcore.montecarlo.window import Window, choose_window
from fdcore.network import LINKS, Estimate, FloatArray, Network, PerLink
from fdcore.network.identity import canonical, drop_seed

SCHEDULE = Schedule(smallest=12, largest=256)


@dataclass(frozen=True)
class Rates(PerLink[Estimate]):
    """Mean rates in nats/s/Hz. `converged` is false if the cap on samples came before the precision."""

    converged: bool
    samples: int


def simulate_drops(
    variants: Sequence[Network],
    seed: int,
    drops: range,
    *,
    idealized: bool = False,
    distribution: bool = False,
    margin: float = 1.0,
) -> list[FloatArray]:
    """A tally's vector for each of `variants`, which differ only in ν, ε and noise and share their drops.

    `margin` scales the window and the near field, to show that they do not matter.
    """
    network = variants[0].geometry()
    for variant in variants:
        if variant.geometry() != network:
            raise ValueError("networks that share drops may differ only in ν, self-interference and noise")
        if variant.unbounded_links():
            raise ValueError("with no interference and no noise the rate is infinite; add some noise")
    window = choose_window(network, margin)
    radio, sample_gains = radio_of(network, window), gain_sampler(network)
    assumed = assumed_activity(network) if idealized else np.empty((2, 0))
    watt = network.path_loss_at_1m * window.tile**network.path_loss_exponent
    differences = Variants(
        *np.unique([float(variant.fd_fraction) for variant in variants], return_inverse=True),
        epsilon=watt * np.array([[v.self_interference.of(link) for link in LINKS] for v in variants]),
        noise=watt * np.array([[v.noise.of(link) for link in LINKS] for v in variants]),
    )
    tallies = empty_tallies(len(variants), len(network.tiers), distribution)
    for number in drops:
        rng = np.random.default_rng([seed, number])
        chance = new_stream(rng), sample_gains(rng), new_stream(rng), new_stream(rng)
        _simulate_drop(tallies, differences, window, radio, assumed, *chance)
    return list(tallies)


@kernel
def _simulate_drop(
    tallies: FloatArray,
    variants: Variants,
    window: Window,
    radio: Radio,
    assumed: FloatArray,
    placing: Stream,
    gains: Gains,
    sending: Stream,
    measuring: Stream,
) -> None:
    """A whole drop in one call: on each return to Python a thread may sleep until it gets the GIL."""
    cells, draws = place_stations(window, placing, gains)
    if assumed.size:
        drop = idealized_drop(window, radio, cells, draws, assumed, sending)
    else:
        drop = physical_drop(window, radio, cells, draws, sending)
    tally_drop(tallies, variants, drop, measure(radio, drop, variants.fractions, measuring))


def run(
    network: Network,
    goal: Goal,
    seed: int,
    *,
    idealized: bool = False,
    distribution: bool = False,
    margin: float = 1.0,
) -> Tally:
    """Simulate batch after batch until `goal` is met. Tiers are tallied in the order of `canonical`."""
    network = canonical(network)
    stream_seed = drop_seed(network, seed)
    total: FloatArray | float = 0.0
    batch = 0
    while True:
        drops = SCHEDULE.drops(batch)
        [vector] = simulate_drops(
            [network], stream_seed, drops, idealized=idealized, distribution=distribution, margin=margin
        )
        tally, batch = Tally(total + vector), batch + 1
        total = tally.vector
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
    """The typical user's mean rates, each with its 95% interval; the same digits as a sweep gives.

    Stops when both half-widths are within `precision` of their mean, or below `floor` nats/s/Hz.
    With `idealized`, it simulates the paper's assumptions in place of the physical network.
    """
    goal = Goal(precision, floor, max_samples)
    tally = run(network, goal, seed, idealized=idealized)
    means = tally.rates
    return Rates(means.downlink, means.uplink, goal.shortfall(means) <= 1, tally.samples)
