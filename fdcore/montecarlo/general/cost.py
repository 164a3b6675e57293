"""What a drop costs, known before any is made."""

import math

import numpy as np

from fdcore.montecarlo.general.users import crowd_of
from fdcore.montecarlo.general.window import Window, choose_window, windowed
from fdcore.network import BeyondLimitsError, Network

_MAX_SECONDS = 30.0  # for one drop
# Measured on one core: a drop's fixed part, a user's, and a pair of a user and a cell.
_DROP_SECONDS, _USER_SECONDS, _PAIR_SECONDS = 1.5e-4, 4e-8, 3e-9
_USERS_TO_FILL = 60  # a cell; by then none is void, as a rule, and no more are placed


def user_seconds(network: Network, window: Window) -> float:
    """The time to associate one user."""
    cells = [tier.density * tier.antenna.sectors for tier in network.tiers]
    in_reach = np.minimum(math.pi * window.reach[-1, :-1] ** 2, window.area)
    return _USER_SECONDS + _PAIR_SECONDS * float(np.sum(cells * in_reach))


def drop_cost(network: Network) -> tuple[float, float]:
    """About the core seconds and the samples of one drop. Raises BeyondLimitsError if it would take long."""
    window = choose_window(windowed(network))
    crowd, users, measured = (
        crowd_of(network, window),
        network.users.density,
        min(window.area, math.pi * window.radius**2),
    )
    downlink, uplink = measured * (
        np.array(crowd.spread) * users + np.array(crowd.close) * network.densities.sum()
    )
    cells = sum(tier.density * tier.antenna.sectors for tier in network.tiers)
    each = user_seconds(network, window)
    # A cell that never wins a user keeps the rounds going, so the limit counts all users.
    if (longest := each * (users * window.area + 3 * downlink + uplink)) > _MAX_SECONDS:
        raise BeyondLimitsError(
            f"one drop of this network may take {longest:.3g} s, and the limit is {_MAX_SECONDS:g} s. "
            "Set a shorter `max_distance`, or use fewer users: sixty a cell already leave hardly a cell void"
        )
    placed = min(users, _USERS_TO_FILL * cells) * window.area
    return float(_DROP_SECONDS + each * (placed + 3 * downlink + uplink)), float(downlink + uplink)
