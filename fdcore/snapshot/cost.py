"""What a drop costs, known before any is made."""

import math

import numpy as np

from fdcore.network import BeyondLimitsError, Network
from fdcore.network.cell_table import cell_density
from fdcore.radio.laws import image_tables
from fdcore.radio.users import placement_of
from fdcore.radio.window import choose_window, windowed, windows_a_drop

_MAX_SECONDS = 30.0  # for one drop
# Measured on one core: a drop's fixed part, a user's, and a pair of a user and a cell.
_DROP_SECONDS, _USER_SECONDS, _PAIR_SECONDS = 3e-4, 8e-8, 6e-9
_USERS_TO_FILL = 60  # a cell; by then none is void, as a rule, and no more are placed
_USERS_TO_COUNT = 120  # likewise, for the shared rate


def drop_cost(network: Network, shared: bool = False) -> tuple[float, float]:
    """About the core seconds and the samples of one drop. Raises BeyondLimitsError if it would take long."""
    window = choose_window(windowed(network))
    placement, users, sites = (
        placement_of(network, window),
        network.users.density,
        float(network.densities.sum()),
    )
    measured = min(window.area, math.pi * window.radius**2)
    downlink, uplink = measured * (
        placement.even
        + np.multiply(placement.spread, users - placement.density)
        + np.multiply(placement.close, sites)
    )
    cells = list(map(cell_density, network.tiers))
    plane = (
        np.minimum(math.pi * window.reach**2, window.area) + image_tables(network, window)[0] * window.area
    )
    partners = plane * [
        *cells,
        min(sum(cells), users),
    ]  # [class, class]: how many of the second the first has
    a_user = _USER_SECONDS + _PAIR_SECONDS * partners[-1, :-1].sum()
    at_cells = measured * np.sum(partners[:-1].sum(axis=1) * cells)
    measuring = a_user * (downlink + uplink) + _PAIR_SECONDS * (downlink * partners[-1].sum() + 3 * at_cells)
    # A cell that never wins a user keeps the rounds going, so the limit counts all users.
    if (longest := measuring + a_user * users * window.area) > _MAX_SECONDS:
        raise BeyondLimitsError(
            f"one drop of this network may take {longest:.3g} s, and the limit is {_MAX_SECONDS:g} s. "
            "Set a shorter `max_distance`, or use fewer users: sixty a cell already leave hardly a cell void"
        )
    placed = min(users, (_USERS_TO_COUNT if shared else _USERS_TO_FILL) * sum(cells)) * window.area
    windows = windows_a_drop(network, window)
    return windows * float(_DROP_SECONDS + measuring + a_user * placed), windows * float(downlink + uplink)
