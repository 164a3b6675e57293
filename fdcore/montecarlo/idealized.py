"""A drop under the paper's assumptions, which tests its integrals apart from its model."""

import numpy as np

from fdcore.analytic import non_void_probabilities
from fdcore.kernels.random import new_stream
from fdcore.montecarlo.drop import Drop, place_stations
from fdcore.montecarlo.grid import poisson_points
from fdcore.montecarlo.near_field import Senders
from fdcore.montecarlo.radio import Radio
from fdcore.montecarlo.window import Window
from fdcore.network import LINKS, FloatArray, Network


def idealized_drop(network: Network, window: Window, radio: Radio, rng: np.random.Generator) -> Drop:
    """Voids are independent, sending users are Poisson, and uplink receivers hear a fresh field of BSs."""
    if network.users.power_control:
        raise ValueError("the idealized simulation cannot model users.power_control; use montecarlo")
    cells, draws = place_stations(network, window, rng)
    count = len(cells.tier)
    rho = np.array([non_void_probabilities(network, link) for link in LINKS])
    non_void = rng.random((2, count)) < rho[:, cells.tier]

    def fresh(densities: FloatArray) -> Senders:
        points, kind = poisson_points(new_stream(rng), densities, window.side)
        return Senders(points, kind, radio.powers[kind], rng.random(len(kind)), np.full(count, -1), densities)

    watts, mark = radio.powers[cells.tier], np.where(non_void[0], rng.random(count), np.inf)
    downlink = Senders(cells.stations, cells.tier, watts, mark, np.arange(count), window.densities * rho[0])
    busy = window.densities * rho[1]
    uplink, users = fresh(busy), fresh(np.append(np.zeros_like(busy), busy.sum()))
    return Drop(cells, draws, non_void, (downlink, uplink), users, np.zeros(count))
