"""Short fixed-length buffers on the stack.

The compiler knows their length and that they overlap nothing, so a loop over one becomes straight vector
code, with no run-time checks and no scalar remainder.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32


@intrinsic  # type: ignore[untyped-decorator]
def lanes(typing_context: Any, dtype: Any) -> Any:
    """In a kernel, `lanes(np.float64)` is LANES unset values that last until the kernel returns."""
    element = dtype.instance_type

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(element), size=LANES)

    return types.CPointer(element)(dtype), generate
