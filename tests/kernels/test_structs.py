"""A kernel reads from a struct what Python put in."""

import gc
import pickle
from typing import Annotated, NamedTuple

import numpy as np
import pytest
from numba import TypingError
from numpy.typing import NDArray

from fdcore.kernels.jit import kernel
from fdcore.kernels.structs import Shape, Struct
from fdcore.network import FloatArray

ROW = np.dtype([("flag", "?"), ("value", "f8")], align=True)


class Part(NamedTuple):
    single: np.float32
    table: Annotated[FloatArray, Shape(2)]
    flag: bool


class Whole(Struct, frozen=True):
    count: int
    parts: tuple[Part, Part]
    rows: Annotated[NDArray[np.void], Shape(record=ROW)]
    real: float


@kernel
def read(whole):
    first, second = whole.parts
    flags = first.flag, second.flag
    return whole.count, second.single, second.table[1, 2], flags, whole.rows[1].value, whole.real


def example():
    parts = (
        Part(np.float32(0.5), np.zeros((1, 1)), True),
        Part(np.float32(0.25), np.arange(6.0).reshape(2, 3), np.False_),
    )
    return Whole(count=-3, parts=parts, rows=np.array([(True, 1.0), (False, 7.0)], ROW), real=2)


def test_a_kernel_reads_every_kind_of_field():
    assert read(example()) == (-3, 0.25, 5.0, (True, False), 7.0, 2.0)


def test_a_copy_reads_its_own_arrays():
    original = example()
    copy = pickle.loads(pickle.dumps(original))._replace(count=4)
    original.parts[1].table[:] = original.rows["value"][:] = -1
    del original
    gc.collect()
    assert read(copy) == (4, 0.25, 5.0, (True, False), 7.0, 2.0)


def test_no_kernel_may_change_a_frozen_struct():
    @kernel
    def write(whole):
        whole.count = 1

    with pytest.raises(TypingError, match="read-only"):
        write(example())
