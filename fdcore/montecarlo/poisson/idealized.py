"""A drop under the paper's assumptions, which tests its integrals apart from its model."""

import numpy as np

from fdcore.analytic import non_void_probabilities
from fdcore.kernels.jit import kernel, step
from fdcore.kernels.random import Stream, uniform
from fdcore.montecarlo.poisson.draws import Draws
from fdcore.montecarlo.poisson.drop import Drop
from fdcore.montecarlo.poisson.grid import Points, poisson_points
from fdcore.montecarlo.poisson.near_field import Senders
from fdcore.montecarlo.poisson.radio import Radio
from fdcore.montecarlo.poisson.serving import Cells
from fdcore.montecarlo.poisson.window import Window
from fdcore.network import LINKS, FloatArray, IntArray, Network


def assumed_activity(network: Network) -> FloatArray:
    """[link, tier]: the paper's non-void probabilities."""
    if network.users.power_control:
        raise ValueError("the idealized simulation cannot model users.power_control; use montecarlo")
    return np.array([non_void_probabilities(network, link) for link in LINKS])


@step
def idealized_drop(
    window: Window, radio: Radio, cells: Cells, draws: Draws, rho: FloatArray, stream: Stream
) -> Drop:
    """Voids are independent, sending users are Poisson, and uplink receivers hear a fresh field of BSs."""
    count, tiers = len(cells.tier), len(window.densities)
    radiating, scheduling, sending = np.empty(tiers), np.empty(tiers), np.zeros(tiers + 1)
    for tier, density in enumerate(window.densities):
        radiating[tier], scheduling[tier] = density * rho[0, tier], density * rho[1, tier]
        sending[tiers] += scheduling[tier]
    downlink = _senders(radio, cells.stations, cells.tier, np.arange(count), radiating, stream)
    non_void, no_cell = np.empty((2, count), np.bool_), np.full(count, -1)
    for station, tier in enumerate(cells.tier):
        for link in range(2):
            non_void[link, station] = uniform(stream) < rho[link, tier]
        if not non_void[0, station]:
            downlink.mark[station] = np.inf
    points, kind = poisson_points(stream, scheduling, window.side)
    uplink = _senders(radio, points, kind, no_cell, scheduling, stream)
    points, kind = poisson_points(stream, sending, window.side)
    users = _senders(radio, points, kind, no_cell, sending, stream)
    return Drop(cells, draws, non_void, (downlink, uplink), users, np.zeros(count))


@kernel
def _senders(
    radio: Radio, points: Points, kind: IntArray, of_cell: IntArray, densities: FloatArray, stream: Stream
) -> Senders:
    watts, mark = np.empty(len(kind)), np.empty(len(kind))
    for sender in range(len(kind)):
        watts[sender], mark[sender] = radio.powers[kind[sender]], uniform(stream)
    return Senders(points, kind, watts, mark, of_cell, densities)
