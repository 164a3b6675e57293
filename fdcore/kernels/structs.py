"""Arrays and numbers behind one pointer, which Python and kernels both read by name.

A named tuple of arrays is unpacked at each call from Python, and its references are counted at each call
inside a kernel. A struct costs one word either way. So a loop can be stepped from Python, and can call code
that was compiled after it. Its Python object owns the arrays, and must outlive any kernel that uses it.
"""

import inspect
import operator
import struct as packing
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import Annotated, Any, ClassVar, NamedTuple, Self, dataclass_transform, get_args, get_origin

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.numpy_support import as_dtype
from numpy.typing import NDArray

from fdcore.kernels.fingerprint import fingerprint

WORD = ir.IntType(64)
NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean, np.float32: types.float32}
_FORMATS = {types.float64: "d", types.boolean: "?7x", types.float32: "f4x"}  # each fills a word


@dataclass(frozen=True)
class Shape:
    """Annotates an array that has several axes, may not be written, or ends at the field named `length`."""

    axes: int = 1
    read_only: bool = False
    length: str | None = None
    record: np.dtype[np.void] | None = None  # of an array of records


class _Field(NamedTuple):
    type: Any  # Numba's
    word: int  # where it starts. An array has its address and then its shape, and a tuple its items in turn.
    length: str | None = None


class Pointer(types.Type):  # type: ignore[misc]
    """To a struct, or to the addresses of several."""

    def __init__(self, owner: type["Struct"], several: bool = False) -> None:
        self.owner, self.several = owner, several
        layout = fingerprint([(name, *field) for name, field in owner._layout.items()], owner._frozen)
        super().__init__(f"{owner.__name__}{'s' * several}[{layout[:8]}]")


@register_model(Pointer)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: Pointer) -> None:
        super().__init__(manager, pointer, WORD.as_pointer())


def _element(hint: Any) -> Any:
    return hint if isinstance(hint, type) and not get_args(hint) else _element(get_args(hint)[-1])


def _unannotated(hint: Any) -> tuple[Any, Shape]:
    return get_args(hint) if get_origin(hint) is Annotated else (hint, Shape())


def _declared(annotation: Any) -> Any:
    """The Numba type."""
    hint, shape = _unannotated(annotation)
    if hint in NUMBERS:
        return NUMBERS[hint]
    if get_origin(hint) is tuple and ... in get_args(hint):
        return Pointer(get_args(hint)[0], several=True)
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types([*map(_declared, get_args(hint))])
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types([*map(_declared, inspect.get_annotations(hint).values())], hint)
    if not get_args(hint):
        return Pointer(hint)
    element = numba.from_dtype(shape.record or np.dtype(_element(hint)))
    return types.Array(element, shape.axes, "C", readonly=shape.read_only)


def _formats(kind: Any) -> list[str]:
    """One for each word that it takes."""
    if isinstance(kind, types.BaseTuple):
        return [own for item in kind.types for own in _formats(item)]
    return [_FORMATS.get(kind, "q")] * (1 + getattr(kind, "ndim", 0))


def _flattened(kind: Any, value: Any, held: dict[Any, Any]) -> Iterator[Any]:
    """What goes into its words. `held` keeps alive what has no other owner."""
    if isinstance(kind, types.Array):
        assert (value.dtype, value.ndim, value.flags.c_contiguous) == (_dtype(kind.dtype), kind.ndim, True)
        yield from (value.ctypes.data, *value.shape)
    elif isinstance(kind, types.BaseTuple):
        for item, own in zip(kind.types, value, strict=True):
            yield from _flattened(item, own, held)
    elif isinstance(kind, Pointer) and kind.several:
        addresses = held[len(held)] = np.array([item._address for item in value], np.int64)
        yield addresses.ctypes.data
    else:
        yield value._address if isinstance(kind, Pointer) else value


def _in_python(name: str, field: _Field) -> property:
    """Numbers live in the struct's own words, since kernels may change them."""
    if field.type == types.float64:
        return property(lambda self: self._words.view(np.float64).item(field.word))
    if field.type in (types.int64, types.boolean):
        kind = int if field.type == types.int64 else bool
        return property(lambda self: kind(self._words.item(field.word)))
    if length := field.length:
        return property(lambda self: _head(self._held[name], getattr(self, length)))
    return property(lambda self: self._held[name])


def _head(array: NDArray[Any], count: int) -> NDArray[Any]:
    """An empty one is never read-only, as NumPy's `permutation` would shuffle it in place, and fail."""
    return array[:count] if count else np.empty(0, array.dtype)


@dataclass_transform(kw_only_default=True)
class Struct:
    """A subclass annotates its fields: numbers, contiguous arrays, structs, and tuples of those.

    Only kernels change a number, and none in a tuple or in a `frozen` class. In a `sealed` class, they must
    put an underscore before a public name.
    """

    __slots__ = ("_address", "_held", "_words")
    _layout: ClassVar[dict[str, _Field]]
    _packing: ClassVar[packing.Struct]
    _sealed: ClassVar[bool]
    _frozen: ClassVar[bool]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls, sealed: bool = False, frozen: bool = False) -> None:
        cls._layout, cls._sealed, cls._frozen = {}, sealed, frozen
        formats: list[str] = []
        for name, hint in inspect.get_annotations(cls).items():
            field = cls._layout[name] = _Field(_declared(hint), len(formats), _unannotated(hint)[1].length)
            formats += _formats(field.type)
            setattr(cls, name, _in_python(name, field))
        cls._packing, cls._numba_type_ = packing.Struct("=" + "".join(formats)), Pointer(cls)

    @classmethod
    def _field(cls, name: str) -> Any:
        return cls._layout.get(name) or cls._layout.get(name.removeprefix("_" * cls._sealed))

    def __init__(self, **values: Any) -> None:
        assert values.keys() == self._layout.keys(), values.keys() ^ self._layout.keys()
        self._held: dict[Any, Any] = values
        words: list[Any] = []
        for name, (kind, _, _) in self._layout.items():
            words += _flattened(kind, values[name], values)
            if isinstance(kind, types.Array) and not kind.mutable:
                values[name] = values[name].view()
                values[name].flags.writeable = False
        self._words = np.empty(len(words), np.int64)
        self._packing.pack_into(self._words.data, 0, *words)
        self._address = self._words.ctypes.data

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._layout}

    def __setstate__(self, values: dict[str, Any]) -> None:
        """A copy has addresses of its own."""
        Struct.__init__(self, **values)

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self.__getstate__() | changes)


@cache
def _dtype(element: Any) -> np.dtype[Any]:
    return np.dtype(as_dtype(element))


@unbox(Pointer)  # type: ignore[untyped-decorator]
def _unbox(pointer: Pointer, value: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(value, "_address")
    native = unboxing.pyapi.long_as_longlong(address)
    unboxing.pyapi.decref(address)
    return NativeValue(unboxing.builder.inttoptr(native, WORD.as_pointer()))


def _place(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(struct, [WORD(word)]), kind.as_pointer())


def constant(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    """A word that never changes, so that the compiler may read it once for a whole loop."""
    value = builder.load(_place(builder, struct, word, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:
        if field := pointer.owner._field(name):
            return field.type
        template = getattr(getattr(pointer.owner, name, None), "template", None)
        return template and types.BoundFunction(template, pointer)


def _constant_value(context: Any, builder: Any, struct: Any, kind: Any, word: int, length: Any = None) -> Any:
    if isinstance(kind, types.BaseTuple):
        starts = accumulate((len(_formats(item)) for item in kind.types[:-1]), initial=word)
        items = (_constant_value(context, builder, struct, *own) for own in zip(kind, starts, strict=True))
        return context.make_tuple(builder, kind, [*items])
    if not isinstance(kind, types.Array):
        value = constant(builder, struct, word, context.get_data_type(kind))
        return context.data_model_manager[kind].from_data(builder, value)
    element, array = context.get_data_type(kind.dtype), context.make_array(kind)(context, builder)
    shape = [constant(builder, struct, word + 1 + axis, WORD) for axis in range(kind.ndim)]
    shape[0] = shape[0] if length is None else length
    strides = [size := WORD(context.get_abi_sizeof(element))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    data = constant(builder, struct, word, element.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


@lower_getattr_generic(Pointer)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, pointer: Pointer, struct: Any, name: str) -> Any:
    kind, word, length = pointer.owner._field(name)
    if _may_change(pointer, kind):
        return builder.load(_place(builder, struct, word, context.get_value_type(kind)))
    length = length and _read(context, builder, pointer, struct, length)
    return _constant_value(context, builder, struct, kind, word, length)


def _may_change(pointer: Pointer, kind: Any) -> bool:
    return kind in (types.int64, types.float64) and not pointer.owner._frozen


@lower_setattr_generic(Pointer)  # type: ignore[untyped-decorator]
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (pointer, given), (struct, value) = signature.args, arguments
    kind, word, _ = pointer.owner._field(name)
    if not _may_change(pointer, kind) or (pointer.owner._sealed and not name.startswith("_")):
        raise numba.TypingError(f"`{name}` is read-only")
    value = context.cast(builder, value, given, kind)
    builder.store(value, _place(builder, struct, word, value.type))


@templates.infer_global(operator.getitem)
class _Item(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        several = isinstance(arguments[0], Pointer) and arguments[0].several
        return Pointer(arguments[0].owner)(arguments[0], types.int64) if several else None


@lower_builtin(operator.getitem, Pointer, types.int64)  # type: ignore[untyped-decorator]
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.inttoptr(builder.load(builder.gep(arguments[0], [arguments[1]])), WORD.as_pointer())
