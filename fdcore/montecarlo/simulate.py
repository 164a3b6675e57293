"""From drops to rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fdcore.kernels.random import new_stream
from fdcore.montecarlo.batches import Goal, Schedule
from fdcore.montecarlo.drop import physical_drop
from fdcore.montecarlo.idealized import idealized_drop
from fdcore.montecarlo.radio import radio_of
from fdcore.montecarlo.statistics import add_drop
from fdcore.montecarlo.tally import Tally, empty_tally, measure_cells, measure_rates
from fdcore.montecarlo.typical import measure
from fdcore.montecarlo.window import choose_window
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
    window, tiers = choose_window(network, margin), len(network.tiers)
    radio, make_drop = radio_of(network, window), idealized_drop if idealized else physical_drop
    fractions, rows = np.unique([float(variant.fd_fraction) for variant in variants], return_inverse=True)
    watt = network.path_loss_at_1m * window.tile**network.path_loss_exponent
    tallies = [empty_tally(tiers, distribution) for _ in variants]
    measured = np.zeros((2, tallies[0][1].shape[1]))  # one drop's totals and weights
    cells, below = measured[:, 2 : 3 + 4 * tiers], np.split(measured[:, 3 + 4 * tiers :], 2, axis=1)
    for number in drops:
        rng = np.random.default_rng([seed, number])
        drop = make_drop(network, window, radio, rng)
        links = measure(radio, drop, fractions, new_stream(rng))
        cells[:] = measure_cells(links[1], drop.cells.tier, tiers, drop.non_void)
        header = (1, sum(len(samples.weight) for samples in links), tiers)
        for variant, row, (vector, sums) in zip(variants, rows, tallies, strict=True):
            for index, link in enumerate(LINKS):
                epsilon, noise = watt * variant.self_interference.of(link), watt * variant.noise.of(link)
                totals = measure_rates(links[index], row, epsilon, noise, below[index][0])
                measured[:, index], below[index][1] = totals, totals[1]
            add_drop(sums, measured[0], measured[1])
            vector[: len(header)] += header
    return [vector for vector, _ in tallies]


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
