"""The rate of a typical user at given places."""

import numpy as np

from fdcore.montecarlo.general.drop import SIGNAL, WEIGHT, prepared, simulate
from fdcore.montecarlo.general.rates import denominators, impairments_of
from fdcore.montecarlo.general.window import windowed
from fdcore.network import FloatArray, Network


def simulate_drops(network: Network, seed: int, drops: range, places: FloatArray) -> FloatArray:
    """[count or sum or sum of squares, link, place] of the rate in nats/s/Hz, over drops.

    `places` is [place, x or y] in metres from the centre of the network's area. A drop does not count at a
    place that is too near a site for a user.
    """
    model = prepared(windowed(network))
    impairments, sums = impairments_of([network], model), np.zeros((3, 2, len(places)))
    for drop in simulate(
        network, model, seed, drops, impairments.fractions, np.ascontiguousarray(places, float)
    ):
        for link, measured in enumerate(drop.links):
            counted = measured.values[WEIGHT] > 0
            rate = counted * np.log1p(measured.values[SIGNAL] / denominators(measured, impairments, link)[0])
            sums[:, link, measured.origin] += counted, rate, rate**2
    return sums
