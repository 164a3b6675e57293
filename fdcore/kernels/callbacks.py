"""Calls between kernels that are compiled apart: a struct's methods, and callbacks."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin

from fdcore.kernels.structs import NUMBERS, WORD, Pointer, Struct, constant

F = TypeVar("F", bound=Callable[..., Any])


def compiled_as(kernel: Callable[[], Any]) -> Callable[[F], F]:
    """Lets kernels call a struct's method, as the kernel that `kernel` gives. It takes ints and floats.

    They have one type each, so a caller links the same cached code whatever numbers it passes.
    """

    def register(method: F) -> F:
        _, *parameters = inspect.signature(method).parameters.values()
        spelled, kinds = inspect.Signature(parameters), [NUMBERS[own.annotation] for own in parameters]

        class Template(templates.AbstractTemplate):  # type: ignore[misc]
            key = method

            def generic(self, arguments: Any, keywords: Any) -> Any:
                for name, given in spelled.bind(*arguments, **keywords).arguments.items():
                    whole = spelled.parameters[name].annotation is int
                    if not isinstance(given, types.Integer if whole else (types.Integer, types.Float)):
                        raise numba.TypingError(f"`{name}` must be one {'whole ' * whole}number, not {given}")
                found = kernel().inner.get_compile_result(templates.signature(None, self.this, *kinds))
                result = templates.signature(found.signature.return_type, *kinds, recvr=self.this)
                return result.replace(pysig=spelled)

        @lower_builtin(method, Pointer, *kinds)  # type: ignore[untyped-decorator]
        def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            found = kernel().inner.overloads[signature.args]
            context.add_linking_libs([found.library])
            return context.call_internal(builder, found.fndesc, found.signature, arguments)

        method.template, method.kernel = Template, kernel  # type: ignore[attr-defined]
        return method

    return register


class Callback(Struct):
    """A compiled function of two structs, which returns nothing, together with the second of them."""

    function: int  # its address; 0 for none
    state: int


def callback(compiled: Any, first: type[Struct], state: Struct) -> Callback:
    """Compiles the kernel `compiled` if need be. Its exceptions pass through the kernel that calls it."""
    arguments = first._numba_type_, state._numba_type_
    compiled.compile(arguments)
    found = compiled.overloads[arguments]
    assert found.signature.return_type == types.none
    function = found.library.get_pointer_to_function(found.fndesc.llvm_func_name)
    result = Callback(function=function, state=state._address)
    result._held["owners"] = compiled, state
    return result


@intrinsic  # type: ignore[untyped-decorator]
def call_back(typing_context: Any, which: Any, first: Any) -> Any:
    """In a kernel: run a `Callback` on `first` and its own state."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, kinds = context.call_conv, (first, first)  # all structs are passed alike
        address = constant(builder, arguments[0], 0, WORD)
        function = builder.inttoptr(address, convention.get_function_type(types.none, kinds).as_pointer())
        passed = arguments[1], constant(builder, arguments[0], 1, WORD.as_pointer())
        status, _ = convention.call_function(builder, function, types.none, kinds, passed)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(which, first), generate
