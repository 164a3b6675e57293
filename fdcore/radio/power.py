"""Fractional uplink power control: min(P_max, b·P₀·L^α) in watts (3GPP TS 38.213, 7.1.1).

L is the inverse of the coupling gain to the uplink cell, and b the share of the band.
"""

import math
from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import inline, kernel, vector
from fdcore.kernels.simd import LANES, Floats, load, store
from fdcore.kernels.simd_math import exp2
from fdcore.network import FloatArray, Users


class Control(NamedTuple):
    """`PowerControl` for gains in the laws' unit. Without any, the target is infinite."""

    max_power: float
    log_target: float
    compensation: float
    shadowing: bool  # whether L includes it


def control_of(users: Users, unit: float) -> Control:
    if not (control := users.power_control):
        return Control(float(users.power), math.inf, 0.0, False)
    log_target = math.log2(control.target) - control.compensation * unit
    return Control(float(users.power), log_target, float(control.compensation), control.shadowing)


@vector
def open_loop_power(control: Control, log_gain: Floats) -> Floats:
    """P₀·L^α, from log₂ of the gain: what a user would send over the whole band if it had the power."""
    return exp2(control.log_target - control.compensation * log_gain)


@kernel
def open_loop_powers(control: Control, gains: FloatArray) -> FloatArray:
    """`open_loop_power` for an array of gains."""
    powers = np.ones(len(gains) + LANES, np.float32)
    for user, gain in enumerate(gains):
        powers[user] = math.log2(gain)
    for i in range(0, len(gains), LANES):
        store(powers, i, open_loop_power(control, load(powers, i)))
    if control.log_target == math.inf:  # which `exp2` holds finite
        powers[:] = math.inf
    return powers[: len(gains)].astype(np.float64)


@inline
def uplink_power(max_power: float, open_loop_power: float, band_share: float) -> float:
    """For one user, or for a vector of them."""
    return min(max_power, band_share * open_loop_power)
