"""Vectors of LANES values for kernels, with arithmetic that reads like NumPy's.

A compiler vectorises no loop that reads a table, so the general simulator says what is a vector. Lanes are
single-precision floats, integers that wrap, or the masks that comparisons give. A scalar beside a vector is
repeated in each lane. Every operation is exactly rounded, so digits do not depend on the processor.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

# These exist only inside kernels.
Floats: TypeAlias = Any
Ints: TypeAlias = Any
Mask: TypeAlias = Any

_LANE_TYPES = {"f32": ir.FloatType(), "i32": ir.IntType(32), "i64": ir.IntType(64), "i1": ir.IntType(1)}


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lane: str) -> None:
        self.lane = lane
        super().__init__(f"{lane}x{LANES}")


def _llvm(vector: VectorType) -> Any:
    return ir.VectorType(_LANE_TYPES[vector.lane], LANES)


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, _llvm(vector))


register_model(VectorType)(_VectorModel)
_FLOATS, _INTS, _LONGS, _MASK = map(VectorType, _LANE_TYPES)
_SCALARS = {_FLOATS: types.float32, _INTS: types.int32, _LONGS: types.int64}
_VECTORS = {scalar: vector for vector, scalar in _SCALARS.items()}


def _index(number: int) -> Any:
    return ir.Constant(ir.IntType(32), number)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_llvm(_INTS), order))


def _widened(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    lane = context.cast(builder, value, given, _SCALARS.get(vector, types.boolean))
    first = builder.insert_element(ir.Constant(_llvm(vector), ir.Undefined), lane, _index(0))
    return _shuffled(builder, first, [0] * LANES)


def _common(*given: Any) -> VectorType:
    """The type of the vectors among some operands; of scalars alone, the vector that holds them."""
    if vectors := {item for item in given if isinstance(item, VectorType)}:
        [vector] = vectors
        return vector
    return _FLOATS if any(isinstance(item, types.Float) for item in given) else _INTS


Emit = Callable[..., Any]  # takes an LLVM builder and vectors


def _lanewise(on_floats: Emit | None, on_ints: Emit | None = None) -> Emit:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _common(*signature.args)
        emit = on_floats if vector == _FLOATS else on_ints
        assert emit, f"{vector} has no such operation"
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_widened(context, builder, *pair, vector) for pair in pairs))

    return generate


def _define(function: Any, generate: Emit, result: VectorType | None = None) -> None:
    def typer(a: Any, b: Any) -> Any:
        return result or _common(a, b) if isinstance(a, VectorType) or isinstance(b, VectorType) else None

    type_callable(function)(lambda context: typer)
    for other in (VectorType, types.Number, types.Boolean):
        for operands in {(VectorType, other), (other, VectorType)}:
            lower_builtin(function, *operands)(generate)


_B = ir.IRBuilder
for _name, _emits in {
    "add": (_B.fadd, _B.add),
    "sub": (_B.fsub, _B.sub),
    "mul": (_B.fmul, _B.mul),
    "truediv": (_B.fdiv, None),
    "and": (None, _B.and_),
    "or": (None, _B.or_),
    "xor": (None, _B.xor),
    "lshift": (None, _B.shl),
    "rshift": (None, _B.lshr),  # fills with zeros
}.items():
    for _spelling in (f"__{_name}__", f"__i{_name}__"):
        _define(getattr(operator, _spelling), _lanewise(*_emits))


def _compared(sign: str) -> tuple[Emit, Emit]:
    return (lambda b, x, y: b.fcmp_ordered(sign, x, y)), (lambda b, x, y: b.icmp_signed(sign, x, y))


for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _lanewise(*_compared(_sign)), _MASK)


def _function(operands: int, generate: Emit, result: Any = None) -> Any:
    """A function of one to three vectors or scalars, for kernels to call."""

    def typed(*given: Any) -> Any:
        return (result or _common(*given))(*given), generate

    forms: list[Any] = [lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c)]
    return intrinsic(forms[operands - 1])


def _llvm_call(name: str) -> Emit:
    def emit(builder: Any, *vectors: Any) -> Any:
        signature = ir.FunctionType(_llvm(_FLOATS), [_llvm(_FLOATS)] * len(vectors))
        declared = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f32")
        return builder.call(declared, vectors)

    return emit


def _keeping(sign: str) -> Emit:
    """The first operand where the comparison holds, so NaN there gives the second."""
    on_floats, on_ints = _compared(sign)
    return _lanewise(
        lambda b, x, y: b.select(on_floats(b, x, y), x, y), lambda b, x, y: b.select(on_ints(b, x, y), x, y)
    )


def _folded(combine: Emit) -> Emit:
    def emit(builder: Any, vector: Any) -> Any:
        half = LANES
        while half := half // 2:
            vector = combine(builder, vector, _shuffled(builder, vector, [i ^ half for i in range(LANES)]))
        return builder.extract_element(vector, _index(0))

    return _lanewise(emit)


def _mask_bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))


_define(min, _keeping("<"))  # so that one formula serves numbers and vectors
repeat = _function(1, _lanewise(lambda _, x: x, lambda _, x: x))
minimum, maximum = _function(2, _keeping("<")), _function(2, _keeping(">"))
sqrt, absolute, rint = (_function(1, _lanewise(_llvm_call(name))) for name in ("sqrt", "fabs", "rint"))
multiply_add = _function(3, _lanewise(_llvm_call("fma")))
to_ints = _function(1, _lanewise(lambda b, x: b.fptosi(x, _llvm(_INTS))), _INTS)  # toward zero
to_floats = _function(1, _lanewise(None, lambda b, x: b.sitofp(x, _llvm(_FLOATS))), _FLOATS)
as_bits = _function(1, _lanewise(lambda b, x: b.bitcast(x, _llvm(_INTS))), _INTS)
from_bits = _function(1, _lanewise(None, lambda b, x: b.bitcast(x, _llvm(_FLOATS))), _FLOATS)
lane_sum = _function(1, _folded(_B.fadd), types.float32)
lane_max = _function(1, _folded(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y)), types.float32)
mask_bits = _function(1, _lanewise(None, _mask_bits), types.int64)  # bit i is lane i, so 0 is no lane
lane_count = _function(1, _lanewise(None, lambda b, x: b.ctpop(_mask_bits(b, x))), types.int64)  # of a mask


@intrinsic  # type: ignore[untyped-decorator]
def lane_numbers(typing_context: Any) -> Any:
    return _INTS(), lambda *_: ir.Constant(_llvm(_INTS), list(range(LANES)))


@intrinsic  # type: ignore[untyped-decorator]
def where(typing_context: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = _common(chosen, otherwise)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments[1:], signature.args[1:], strict=True)
        return builder.select(arguments[0], *(_widened(context, builder, *pair, vector) for pair in pairs))

    return vector(mask, chosen, otherwise), generate


@intrinsic  # type: ignore[untyped-decorator]
def with_lane(typing_context: Any, vector: Any, lane: Any, value: Any) -> Any:
    """The vector with that lane set. It is fast in a loop over all lanes, which the compiler unrolls."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.insert_element(arguments[0], arguments[2], arguments[1])

    return vector(vector, types.int32, _SCALARS[vector]), generate


@intrinsic  # type: ignore[untyped-decorator]
def swapped(typing_context: Any, vector: Any, flip: Any) -> Any:
    """Lane i gets lane i xor `flip`. It is fast where `flip` is a constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (given, flip), result = arguments, arguments[0]
        for lane in map(_index, range(LANES)):
            result = builder.insert_element(
                result, builder.extract_element(given, builder.xor(lane, flip)), lane
            )
        return result

    return vector(vector, types.int32), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    assert array.layout == "C"
    data = context.make_array(array)(context, builder, arguments[0]).data
    begin = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(data, [begin])


@intrinsic  # type: ignore[untyped-decorator]
def load(typing_context: Any, array: Any, begin: Any) -> Any:
    """LANES values from `begin` on. Nothing checks the bounds, so arrays carry LANES spare entries."""
    vector = _VECTORS[array.dtype]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, _llvm(vector).as_pointer()), align=4)

    return vector(array, begin), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing_context: Any, array: Any, begin: Any) -> Any:
    """Ask for the values at `begin` to be brought into the cache. Past the array's end it does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        to_read, keep, of_data = map(cgutils.int32_t, (0, 3, 1))
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, to_read, keep, of_data])
        return context.get_dummy_value()

    return types.none(array, begin), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(typing_context: Any, array: Any, begin: Any, values: Any) -> Any:
    vector = _VECTORS[array.dtype]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(
            _address(context, builder, signature, arguments), _llvm(vector).as_pointer()
        )
        builder.store(_widened(context, builder, arguments[2], signature.args[2], vector), address, align=4)
        return context.get_dummy_value()

    return types.none(array, begin, values), generate


def _each_lane(builder: Any, offsets: Any) -> Iterator[Any]:
    """Leaving the vector is most of a lookup's cost, so lanes leave in pairs.

    The empty assembly keeps the compiler from parting them again.
    """
    word = ir.IntType(64)
    pairs = builder.bitcast(offsets, ir.VectorType(word, LANES // 2))
    for number in range(LANES // 2):
        pair = builder.extract_element(pairs, _index(number))
        pair = builder.asm(ir.FunctionType(word, [word]), "", "=r,0", [pair], side_effect=False)
        pair.attributes.add("readnone")
        yield from (builder.and_(pair, word(0xFFFFFFFF)), builder.lshr(pair, word(32)))


@intrinsic  # type: ignore[untyped-decorator]
def lookup(typing_context: Any, array: Any, begin: Any, offsets: Any) -> Any:
    """array[begin + offset] in each lane, with the array taken as flat. Offsets are zero or more."""
    vector = _VECTORS[array.dtype]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        found = ir.Constant(_llvm(vector), ir.Undefined)
        for lane, offset in enumerate(_each_lane(builder, arguments[2])):
            found = builder.insert_element(found, builder.load(builder.gep(address, [offset])), _index(lane))
        return found

    return vector(array, begin, offsets), generate
