"""A network's powers and path loss in the form that kernels take, with lengths in tiles."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.fastmath import power
from fdcore.kernels.jit import kernel
from fdcore.montecarlo.poisson.far_field import FarField, tabulate
from fdcore.montecarlo.poisson.window import Window
from fdcore.network import FloatArray, Network


class Radio(NamedTuple):
    """Arrays have an entry for each kind of sender: the tiers, then the users."""

    alpha: float
    near: float
    activity: float
    powers: FloatArray
    spreads: FloatArray  # E[H^δ]
    far: FarField
    control: tuple[float, float]  # a user sends at most control[0]·(r²)^control[1]


def radio_of(network: Network, window: Window) -> Radio:
    alpha, laws = float(network.path_loss_exponent), (*network.channels, network.channel)
    control = float(network.users.power), 0.0
    if rule := network.users.power_control:
        loss_at_a_tile = network.path_loss_at_1m * window.tile**alpha
        control = rule.target * loss_at_a_tile**rule.compensation, rule.compensation * alpha / 2
    powers = np.append(network.powers, network.users.power)
    spreads = np.array([law.moment(network.delta) for law in laws])
    far = tabulate(laws, window.near, alpha)
    return Radio(alpha, window.near, float(network.downlink_activity), powers, spreads, far, control)


@kernel
def user_power(radio: Radio, squared_distance: FloatArray) -> FloatArray:
    """The watts that users send, given how far their uplink BSs are."""
    sent, most, (scale, exponent) = np.empty(len(squared_distance)), radio.powers[-1], radio.control
    for user in range(len(sent)):
        sent[user] = min(most, scale * power(squared_distance[user], exponent))
    return sent
