"""A drop under the paper's assumptions, which tests its integrals apart from its model."""

import numpy as np

from fdcore.kernels.jit import kernel, step
from fdcore.kernels.random import Stream, uniform
from fdcore.network import LINKS, FloatArray, IntArray, Network
from fdcore.paper.analysis.cells import non_void_probabilities
from fdcore.paper.poisson.drop import PoissonDrop
from fdcore.paper.poisson.gains import Pools
from fdcore.paper.poisson.grid import Points, poisson_points
from fdcore.paper.poisson.near_field import Transmitters
from fdcore.paper.poisson.radio import Radio
from fdcore.paper.poisson.serving_cells import DOWNLINK, UPLINK, Stations
from fdcore.paper.poisson.window import Window


def assumed_activity(network: Network) -> FloatArray:
    """[link, tier]: the paper's non-void probabilities ρ."""
    return np.array([non_void_probabilities(network, link) for link in LINKS])


@step
def idealized_drop(
    window: Window, radio: Radio, cells: Stations, pools: Pools, rho: FloatArray, stream: Stream
) -> PoissonDrop:
    """Voids are independent, transmitting users are Poisson, and the uplink sees a fresh field of BSs."""
    count, tiers = len(cells.tier), len(window.densities)
    radiating, scheduling, scheduled = np.empty(tiers), np.empty(tiers), np.zeros(tiers + 1)
    for tier, density in enumerate(window.densities):
        radiating[tier], scheduling[tier] = density * rho[DOWNLINK, tier], density * rho[UPLINK, tier]
        scheduled[tiers] += scheduling[tier] * radio.tier_fractions[tier]
    downlink = _transmitters(radio, cells.stations, cells.tier, np.arange(count), radiating, stream)
    non_void, no_cell = np.empty((2, count), np.bool_), np.full(count, -1)
    for station, tier in enumerate(cells.tier):
        for link in range(2):
            non_void[link, station] = uniform(stream) < rho[link, tier]
        if not non_void[DOWNLINK, station]:
            downlink.mark[station] = np.inf
    points, kind = poisson_points(stream, scheduling, window.side)
    uplink = _transmitters(radio, points, kind, no_cell, scheduling, stream)
    points, kind = poisson_points(stream, scheduled, window.side)
    users = _transmitters(radio, points, kind, no_cell, scheduled, stream)
    no_numbers = np.empty(0, np.int64)  # these users picked no BS
    both, uncounted = (downlink, uplink), np.ones((2, 0))
    return PoissonDrop(cells, pools, non_void, both, users, no_numbers, np.zeros(count), uncounted, 0.0)


@kernel
def _transmitters(
    radio: Radio, points: Points, kind: IntArray, of_cell: IntArray, densities: FloatArray, stream: Stream
) -> Transmitters:
    watts, mark = np.empty(len(kind)), np.empty(len(kind))
    for transmitter in range(len(kind)):
        watts[transmitter], mark[transmitter] = radio.powers[kind[transmitter]], uniform(stream)
    return Transmitters(points, kind, watts, mark, of_cell, densities)
