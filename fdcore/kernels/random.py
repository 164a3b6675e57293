"""A random generator that compiles into the kernels: SplitMix64 (Steele, Lea and Flood, 2014).

A stream is one word of state in an array. Seed it from a NumPy generator with `new_stream`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.jit import inline

Stream = NDArray[np.uint64]


def new_stream(rng: np.random.Generator) -> Stream:
    return np.array([rng.bit_generator.random_raw()], np.uint64)  # with a size, it would let go of the GIL


@inline
def uniform(stream: Stream) -> float:
    """A draw from the open interval (0, 1)."""
    word = stream[0] + np.uint64(0x9E3779B97F4A7C15)
    stream[0] = word
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    word ^= word >> np.uint64(31)
    return (float(np.int64(word >> np.uint64(12))) + 0.5) * 2.0**-52


@inline
def fork(stream: Stream) -> Stream:
    """A stream of its own, for work whose number of draws must not shift the draws that follow."""
    return np.full(1, np.uint64(uniform(stream) * 2.0**52) << np.uint64(12))


@inline
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(stream) * count)


@inline
def exponential(stream: Stream) -> float:
    return -math.log(uniform(stream))


@inline
def poisson(stream: Stream, mean: float) -> int:
    """By inversion, in time proportional to the mean; a large mean is split so exp(-mean) stays finite."""
    total = 0
    while mean > 0:
        part = min(mean, 500.0)
        mean -= part
        count = 0
        mass = math.exp(-part)
        left = uniform(stream) - mass
        while left > 0 and mass > 0:
            count += 1
            mass *= part / count
            left -= mass
        total += count
    return total
