"""Logarithms and powers without library calls or branches, so that loops over them vectorise.

In double precision they are good to a relative 1e-7 on positive normal numbers.
"""

import math
from typing import Any

import numpy as np
from numba.extending import intrinsic

from fdcore.kernels.jit import inline

_LN2 = math.log(2)
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits


@intrinsic  # type: ignore[untyped-decorator]
def fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding, in the precision of a."""
    return a(a, a, a), lambda context, builder, signature, arguments: builder.fma(*arguments)


@inline
def bits(value: float) -> int:
    return int(np.float64(value).view(np.int64))


@inline
def _from_bits(word: int) -> float:
    return float(np.int64(word).view(np.float64))


@inline
def _log_ratio(z: float) -> float:
    """ln((1 + z)/(1 - z)) for |z| up to 0.172."""
    w = z * z
    return z * float(fma(w, fma(w, fma(w, fma(w, 2 / 9, 2 / 7), 2 / 5), 2 / 3), 2))


@inline
def _split(value: float) -> tuple[float, float]:
    """(e, m) with value = m·2^e and m from √½ to √2."""
    exponent = (bits(value) - _SQRT_HALF_BITS) >> 52
    return float(np.int32(exponent)), _from_bits(bits(value) - (exponent << 52))


@inline
def log1p(value: float) -> float:
    """ln(1 + value), accurate also where value is tiny."""
    exponent, mantissa = _split(1 + value)
    excess = value if exponent == 0 else mantissa - 1
    return exponent * _LN2 + _log_ratio(excess / (excess + 2))


@inline
def power(base: float, exponent: float) -> float:
    """base^exponent, held between 2^-500 and 2^500 so that products of two stay finite."""
    octaves, mantissa = _split(base)
    log2 = octaves + _log_ratio((mantissa - 1) / (mantissa + 1)) * (1 / _LN2)
    y = min(max(exponent * log2, -500.0), 500.0)
    shifted = y + _ROUNDER
    t = (y - (shifted - _ROUNDER)) * _LN2
    tail = fma(t, fma(t, fma(t, 1 / 5040, 1 / 720), 1 / 120), 1 / 24)
    series = fma(t, fma(t, fma(t, fma(t, tail, 1 / 6), 1 / 2), 1), 1)
    return _from_bits(bits(series) + (bits(shifted) << 52))


@inline
def log2_32(value: np.float32) -> np.float32:
    word = np.int32(np.float32(value).view(np.int32))
    octaves = np.int32(np.int32(word - 0x3F3504F3) >> 23)
    mantissa = np.int32(word - (octaves << 23)).view(np.float32)
    z = (mantissa - np.float32(1)) / (mantissa + np.float32(1))
    return np.float32(fma(z, fma(z * z, fma(z * z, 2 / 5 / _LN2, 2 / 3 / _LN2), 2 / _LN2), octaves))


@inline
def exp2_32(value: np.float32) -> np.float32:
    y = min(max(value, np.float32(-120)), np.float32(120))
    shifted = y + np.float32(1.5 * 2**23)
    t = y - (shifted - np.float32(1.5 * 2**23))
    tail = fma(t, fma(t, _LN2**5 / 120, _LN2**4 / 24), _LN2**3 / 6)
    series = np.float32(fma(t, fma(t, fma(t, tail, _LN2**2 / 2), _LN2), 1))
    return np.int32(series.view(np.int32) + (np.float32(shifted).view(np.int32) << 23)).view(np.float32)


@inline
def power32(base: np.float32, exponent: np.float32) -> np.float32:
    """`power` in single precision, for the innermost loops: good to 1e-5, and held within 2^±120."""
    return exp2_32(exponent * log2_32(base))
