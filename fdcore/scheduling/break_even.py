"""The duplex gain over synchronous TDD, and the BS's cancellation at which it is 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fdcore.network import FloatArray, Network, PerLink
from fdcore.scheduling.rates import rate_table

Outcome = Literal["crosses", "never", "always"]

_STEP_DB = 3.0
# The grid ends this far below what a BS hears anyway. From there on, the gain is linear in ε.
_MARGIN_DB = 40.0
_END_RANGE_DB = (30.0, 900.0)


@dataclass(frozen=True, eq=False)
class BreakEven:
    gain: float  # U_ν/U_tdd + D_ν/D_H at the network's own ε
    cancellation_db: float | None  # -10·log₁₀ of the BS's ε where the gain is 1
    outcome: Outcome  # "never" wins even at ε = 0; "always" wins even at ε = 1
    curve_db: FloatArray
    curve_gain: FloatArray
    perfect_gain: float  # with the BS's ε at 0


def networks(network: Network) -> list[Network]:
    """The network, half duplex, the TDD uplink, then the BS's ε at 0 and on a grid of cancellations."""
    epsilons = [0.0, *(10 ** (-_cancellations_db(network) / 10)).tolist()]
    grid = [replace(network, self_interference=replace(network.self_interference, bs=bs)) for bs in epsilons]
    return [network, network.half_duplex(), network.tdd_uplink(), *grid]


def break_even(network: Network, rates: Sequence[PerLink[float]]) -> BreakEven:
    """From the rates of `networks(network)`, in order. The user's ε and ν stay as they are."""
    curve_db = _cancellations_db(network)
    uplink, downlink = rate_table(rates, 4 + len(curve_db)).T
    if uplink[2] == 0 or downlink[1] == 0:
        raise ValueError("TDD carries nothing on this network, so there is no duplex gain; lower the noise")
    # The BS's ε leaves the downlink alone, and one value for it keeps simulation noise out of the curve.
    gains = uplink / uplink[2] + downlink[0] / downlink[1]
    own, perfect, curve = float(gains[0]), float(gains[3]), gains[4:]
    if curve[0] >= 1:
        return BreakEven(own, None, "always", curve_db, curve, perfect)
    if perfect <= 1:
        return BreakEven(own, None, "never", curve_db, curve, perfect)
    return BreakEven(own, _crossing_db(curve_db, curve, perfect), "crosses", curve_db, curve, perfect)


def _crossing_db(curve_db: FloatArray, curve: FloatArray, perfect: float) -> float:
    from scipy.interpolate import CubicSpline
    from scipy.optimize import brentq

    if curve.max() <= 1:
        return float(curve_db[-1] + 10 * math.log10((perfect - curve[-1]) / (perfect - 1)))
    above = int(np.argmax(curve > 1))
    excess = CubicSpline(curve_db, curve - 1)
    return float(brentq(lambda db: float(excess(db)), curve_db[above - 1], curve_db[above]))


def _cancellations_db(network: Network) -> FloatArray:
    end = 10 * math.log10(network.powers.max()) - _background_dbw(network) + _MARGIN_DB
    return _STEP_DB * np.arange(math.ceil(np.clip(end, *_END_RANGE_DB) / _STEP_DB) + 1, dtype=np.float64)


def _background_dbw(network: Network) -> float:
    """A low estimate of the interference and noise at a BS: the power of its nearest active neighbour."""
    users, stations = network.users, float(network.densities.sum())

    def loss_db(density: float) -> float:
        return _db(network.path_loss_at_1m) - _db(math.pi * density) / network.delta

    user_dbw = _db(users.power)
    if control := users.power_control:
        user_dbw = min(user_dbw, _db(control.target) + control.compensation * loss_db(stations))
    busy = min(stations, users.density)
    return max(
        _db(network.powers.min()) - loss_db(busy * network.downlink_activity),
        user_dbw - loss_db(busy * network.fd_fraction),
        _db(network.noise.bs),
    )


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf
