"""A policy in compiled form: the one place where either simulator picks a mode."""

import numpy as np

from fdcore.kernels.jit import inline
from fdcore.network import FloatArray, IntArray
from fdcore.scheduling.policies import Policy

UL, DL = 0, 1  # the order of the two links in every array of the kernels


def mode_table(policy: Policy) -> IntArray:
    """The modes with no queue busy, the downlink's alone and the uplink's alone; then those for both."""
    return np.array([policy.empty, policy.only_downlink, policy.only_uplink, *policy.both], dtype=np.int64)


@inline
def choose_mode(table: IntArray, mode_rates: FloatArray, backlog_ul: float, backlog_dl: float) -> int:
    """`mode_rates` has a row (ul, dl) for each mode."""
    busy = int(backlog_dl > 0) + 2 * int(backlog_ul > 0)
    chosen = table[busy]
    if len(table) > 4 and busy == 3:
        largest = -1.0
        for entry in range(3, len(table)):
            mode = table[entry]
            weight = backlog_ul * mode_rates[mode, UL] + backlog_dl * mode_rates[mode, DL]
            if weight > largest:
                chosen, largest = mode, weight
    return int(chosen)
