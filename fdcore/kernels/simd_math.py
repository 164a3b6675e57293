"""Logarithms, powers and random draws for vectors, good to a relative 1e-5.

A draw is a hash of a key, not the next state of a stream. So it can be had again, in any order, unstored.
"""

import math

from fdcore.kernels.jit import vector
from fdcore.kernels.simd import (
    Floats,
    Ints,
    as_bits,
    from_bits,
    maximum,
    minimum,
    multiply_add,
    sqrt,
    to_floats,
)

_LN2 = math.log(2)
_SQRT_HALF_BITS = 0x3F3504F3
_ROUNDER = 1.5 * 2.0**23  # adding it leaves the nearest whole number in the low bits
_GOLDEN = 0x9E3779B9


@vector
def log2(value: Floats) -> Floats:
    """For positive normal numbers: the exponent, plus the series of 2·artanh z for the mantissa."""
    biased = (as_bits(value) + ((127 << 23) - _SQRT_HALF_BITS)) >> 23
    mantissa = from_bits(as_bits(value) - ((biased - 127) << 23))
    z = (mantissa - 1) / (mantissa + 1)
    series = multiply_add(z * z, multiply_add(z * z, 2 / 5 / _LN2, 2 / 3 / _LN2), 2 / _LN2)
    return multiply_add(z, series, to_floats(biased - 127))


@vector
def exp2(value: Floats) -> Floats:
    """Held within 2^±90, so that products with powers and gains stay finite."""
    held = minimum(maximum(value, -90), 90)
    shifted = held + _ROUNDER
    t = held - (shifted - _ROUNDER)
    tail = multiply_add(t, multiply_add(t, _LN2**5 / 120, _LN2**4 / 24), _LN2**3 / 6)
    series = multiply_add(t, multiply_add(t, multiply_add(t, tail, _LN2**2 / 2), _LN2), 1)
    return from_bits(as_bits(series) + (as_bits(shifted) << 23))


@vector
def draw(key: Ints, purpose: int) -> Ints:
    """32 random bits for each key and purpose, by Wellons's `lowbias32` hash."""
    word = key + purpose * _GOLDEN
    word = (word ^ (word >> 16)) * 0x7FEB352D
    word = (word ^ (word >> 15)) * 0x846CA68B
    return word ^ (word >> 16)


@vector
def as_uniform(word: Ints) -> Floats:
    """In the open interval (0, 1), from the top 22 bits."""
    return multiply_add(to_floats(word >> 10), 2.0**-22, 2.0**-23)


@vector
def as_normal(word: Ints) -> Floats:
    """Box and Muller's √(−2 ln u)·sin θ, with θ from the low 10 bits. Its tails reach 5.6."""
    angle = multiply_add(to_floats(word & 1023), math.pi / 1024, math.pi / 2048 - math.pi / 2)
    square = angle * angle
    tail = multiply_add(square, multiply_add(square, 1 / 362880, -1 / 5040), 1 / 120)
    sine = angle * multiply_add(square, multiply_add(square, tail, -1 / 6), 1)
    return sqrt(log2(as_uniform(word)) * (-2 * _LN2)) * sine
