"""A drop under the paper's assumptions, which tests its integrals apart from its model."""

import numpy as np

from fdcore.analytic import non_void_probabilities
from fdcore.montecarlo.drop import Drop, Field, place_stations
from fdcore.montecarlo.grid import Points, poisson_points
from fdcore.montecarlo.near_field import Senders
from fdcore.montecarlo.window import Window
from fdcore.network import LINKS, FloatArray, IntArray, Network, PerLink


def idealized_drop(network: Network, window: Window, rng: np.random.Generator) -> Drop:
    """Voids are independent, sending users are Poisson, and uplink receivers hear a fresh field of BSs."""
    if network.users.power_control:
        raise ValueError("the idealized simulation cannot model users.power_control; use montecarlo")
    cells, draws = place_stations(network, window, rng)
    count = len(cells.tier)
    rho = np.array([non_void_probabilities(network, link) for link in LINKS])
    non_void = rng.random((2, count)) < rho[:, cells.tier]
    powers = np.append(network.powers, network.users.power)
    nobody = np.full(count, -1)

    def senders(points: Points, kind: IntArray, silent: FloatArray | float = 0.0) -> Senders:
        return Senders(points, kind, powers[kind], rng.random(len(kind)) + silent)

    def fresh(densities: FloatArray) -> Field:
        return Field(senders(*poisson_points(rng, densities, window.side)), densities, nobody)

    radiating = senders(cells.stations, cells.tier, silent=1.0 - non_void[0])
    downlink = Field(radiating, np.append(window.densities * rho[0], 0.0), np.arange(count))
    busy = window.densities * rho[1]
    uplink, users = fresh(np.append(busy, 0.0)), fresh(np.append(np.zeros_like(busy), busy.sum()))
    return Drop(cells, draws, non_void, PerLink(downlink, uplink), users, np.zeros(count))
