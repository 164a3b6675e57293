"""A stable argsort with no branch on the values, for the few hundred that a scheduler sorts in every slot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.fastmath import bits
from fdcore.kernels.jit import kernel, vector
from fdcore.kernels.simd import LANES, lane_numbers, load, maximum, minimum, store, swapped, where
from fdcore.network import IntArray

_LARGEST = np.iinfo(np.int64).max


@kernel
def stable_order(values: NDArray[Any]) -> IntArray:
    """As `np.argsort(values, kind="stable")`.

    Whole numbers stand in for the values, with the index in their last bits. An insertion sort then mends the
    order of values that differ only in those bits.
    """
    count, low_bits = len(values), 0
    while low_bits < count:
        low_bits += low_bits + 1
    order = np.full(-(-count // LANES) * LANES, _LARGEST)
    for index in range(count):
        value = np.float64(values[index]) + 0.0
        key = _LARGEST if np.isnan(value) else bits(value) ^ (bits(value) >> 63 & _LARGEST)
        order[index] = key & ~low_bits | index
    _sort(order)
    for end in range(count):
        index, place = order[end] & low_bits, end
        while place > 0 and values[np.uint64(order[np.uint64(place - 1)])] > values[np.uint64(index)]:
            order[place], place = order[place - 1], place - 1
        order[np.uint64(place)] = index
    return order[:count]


@vector
def _sort(keys: IntArray) -> None:
    """Batcher's bitonic network. Each comparison puts the smaller first, so any length will do."""
    for at in range(0, len(keys), LANES):
        lanes = _ordered(_ordered(_ordered(load(keys, at), 1), 3), 1)
        lanes = _ordered(_ordered(_ordered(lanes, 7), 2), 1)
        store(keys, at, _ordered(_ordered(_ordered(_ordered(lanes, 15), 4), 2), 1))
    run = LANES
    while run < len(keys):  # sorted runs of this length are merged in pairs
        _exchange(keys, 2 * run - LANES, LANES - 1)
        distance = run >> 1
        while distance >= LANES:
            _exchange(keys, distance, 0)
            distance >>= 1
        for at in range(0, len(keys), LANES):
            store(keys, at, _ordered(_ordered(_ordered(_ordered(load(keys, at), 8), 4), 2), 1))
        run *= 2


@vector
def _ordered(lanes: Any, flip: int) -> Any:
    """With the smaller first, of each two lanes whose numbers differ in the bits of `flip`."""
    others, is_first = swapped(lanes, flip), (lane_numbers() ^ flip) > lane_numbers()
    return where(is_first, minimum(lanes, others), maximum(lanes, others))


@vector
def _exchange(keys: IntArray, flip: int, lane_flip: int) -> None:
    """The same between vectors."""
    for at in range(0, len(keys), LANES):
        if at < at ^ flip < len(keys):
            lanes, others = load(keys, at), swapped(load(keys, at ^ flip), lane_flip)
            store(keys, at, minimum(lanes, others))
            store(keys, at ^ flip, swapped(maximum(lanes, others), lane_flip))
