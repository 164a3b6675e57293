"""The one place that holds Numba's options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from fdcore.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# No `fastmath`, not even its fused multiply-add: where the compiler fuses depends on which kernels came from
# the cache, and so would the digits. `fastmath.fma` fuses where we say.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile `function` on first use, without the GIL, and keep the machine code on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """Compile a small helper into each kernel that calls it, so that loops around it vectorise."""
    return cast(F, numba.njit(**_OPTIONS, forceinline=True)(function))


def step(function: F) -> F:
    """Paste a function into the kernel that calls it, so that what it calls is not compiled once more."""
    return cast(F, numba.njit(**_OPTIONS, inline="always")(function))
