"""Compiles a scheduler into a callback of the engine. Built-ins and plug-ins take the same way."""

import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba.core.errors import NumbaWarning

from fdcore.kernels.callbacks import Callback, callback
from fdcore.kernels.fingerprint import fingerprint
from fdcore.kernels.jit import kernel
from fdcore.kernels.structs import Struct
from fdcore.network import FloatArray
from fdcore.plugins import Choice
from fdcore.slots.compiling.helpers import with_helpers
from fdcore.slots.compiling.messages import not_compiled
from fdcore.slots.compiling.safeguards import keeping_writes
from fdcore.slots.slot import Slot

_HOW_COMPILED = [path.read_bytes() for path in sorted(Path(__file__).with_name("compiling").glob("*.py"))]


class Parameters(Struct):
    values: FloatArray


def entry_point(choice: Choice) -> Callback:
    """The values of its parameters are not compiled in, so a sweep of them compiles nothing."""
    parameters = Parameters(values=np.array(choice.arguments, np.float64))
    kinds = tuple(type(value).__name__ for value in choice.arguments)
    with keeping_writes(), warnings.catch_warnings(action="ignore", category=NumbaWarning):
        try:
            return callback(_unpacking(choice.definition.function, kinds), Slot, parameters)
        except Exception as error:  # Numba raises many kinds, and not only its own
            if choice.is_built_in:
                raise
            raise not_compiled(choice, error) from None


@cache
def _unpacking(function: Any, kinds: tuple[str, ...]) -> Any:
    """A kernel that calls `function` with its parameters. Its name holds what no fingerprint would see."""
    methods = [own.kernel() for own in vars(Slot).values() if hasattr(own, "kernel")]
    values = "".join(f", {kind}(parameters.values[{number}])" for number, kind in enumerate(kinds))
    scope = {"__name__": __name__, "scheduler": with_helpers(function)}
    name = f"schedule_{fingerprint(scope['scheduler'], kinds, methods, _HOW_COMPILED)[:16]}"
    exec(f"def {name}(slot, parameters):\n    scheduler(slot{values})", scope)
    return kernel(scope[name])
