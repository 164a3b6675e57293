"""Sites or users in a drop, sorted by place, and the search for those near a point."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from fdcore.kernels.jit import kernel, stage, vector
from fdcore.kernels.simd import (
    LANES,
    Floats,
    Ints,
    absolute,
    lane_max,
    lane_numbers,
    load,
    lookup,
    mask_bits,
    multiply_add,
    rint,
    where,
)
from fdcore.network import FloatArray, IntArray

Float32Array = NDArray[np.float32]
Int32Array = NDArray[np.int32]
Box = tuple[float, float, float, float]  # its centre, half width and half height

BUILDING_BITS = 0x3FFF  # of a user's key. Where clusters are buildings, the users of one share them.


class Nodes(NamedTuple):
    """Sorted by group, then by rows from south to north, then along each row. Arrays end in spare lanes."""

    total: int
    x: Float32Array
    y: Float32Array
    key: Int32Array  # random; all of a node's draws, and of its pairs', derive from it
    kind: Int32Array
    height: Float32Array
    depth: Float32Array  # metres indoors
    wall: Float32Array  # log₂ of the gain through its wall
    origin: Int32Array  # its place in the arrays that it was sorted from
    start: IntArray  # [group·rows + row]: the first node
    rows: int
    row_height: float


class Node(NamedTuple):
    """One node as scalars, or LANES of them as vectors."""

    x: Any
    y: Any
    key: Any
    kind: Any
    height: Any
    depth: Any
    wall: Any


class Torus(NamedTuple):
    width: np.float32
    height: np.float32
    per_width: np.float32
    per_height: np.float32

    @classmethod
    def of(cls, period: FloatArray) -> "Torus":
        return cls(*map(np.float32, (*period, *1 / period)))


@vector
def offsets(torus: Torus, x: Any, y: Any, to_x: Floats, to_y: Floats) -> tuple[Floats, Floats]:
    """From one point to another, by the shortest way round."""
    dx, dy = to_x - x, to_y - y
    dx = multiply_add(rint(dx * torus.per_width), -torus.width, dx)
    return dx, multiply_add(rint(dy * torus.per_height), -torus.height, dy)


@vector
def one_node(nodes: Nodes, i: int) -> Node:
    n = nodes
    return Node(n.x[i], n.y[i], n.key[i], n.kind[i], n.height[i], n.depth[i], n.wall[i])


@vector
def block_at(nodes: Nodes, i: int) -> Node:
    """LANES nodes from the i-th on."""
    n = nodes
    return Node(
        load(n.x, i),
        load(n.y, i),
        load(n.key, i),
        load(n.kind, i),
        load(n.height, i),
        load(n.depth, i),
        load(n.wall, i),
    )


@vector
def block_of(nodes: Nodes, at: Ints) -> Node:
    n = nodes
    x, y, key, kind = lookup(n.x, 0, at), lookup(n.y, 0, at), lookup(n.key, 0, at), lookup(n.kind, 0, at)
    return Node(x, y, key, kind, lookup(n.height, 0, at), lookup(n.depth, 0, at), lookup(n.wall, 0, at))


@vector
def enclosing_box(torus: Torus, nodes: Nodes, i: int) -> Box:
    """The box around the block from the i-th node on."""
    dx, dy = offsets(torus, nodes.x[i], nodes.y[i], load(nodes.x, i), load(nodes.y, i))
    real = lane_numbers() < nodes.total - i
    dx, dy = where(real, dx, 0), where(real, dy, 0)
    east, west, north, south = lane_max(dx), lane_max(0 - dx), lane_max(dy), lane_max(0 - dy)
    return (
        nodes.x[i] + (east - west) / 2,
        nodes.y[i] + (north - south) / 2,
        (east + west) / 2,
        (north + south) / 2,
    )


@stage
def find_near(
    torus: Torus,
    nodes: Nodes,
    group: int,
    box: Box,
    reach: float,
    found: Int32Array,
) -> int:
    """List the nodes of a group within `reach` of a box; returns how many. Zeros fill the last vector."""
    x, y, half_width, half_height = box
    rows, reach = nodes.rows, reach * 1.0001  # the margin is for rounding
    first = math.floor((y - half_height - reach) / nodes.row_height + rows / 2)
    last = min(math.floor((y + half_height + reach) / nodes.row_height + rows / 2), first + rows - 1)
    count = 0
    while first <= last:
        row = first % rows
        span = min(last - first + 1, rows - row)
        end = nodes.start[group * rows + row + span]
        for i in range(nodes.start[group * rows + row], end, LANES):
            dx, dy = offsets(torus, x, y, load(nodes.x, i), load(nodes.y, i))
            dx, dy = absolute(dx) - half_width, absolute(dy) - half_height
            dx, dy = where(dx > 0, dx, 0), where(dy > 0, dy, 0)
            near = mask_bits((dx * dx + dy * dy <= reach * reach) & (lane_numbers() < end - i))
            while near:
                found[count] = i + trailing_zeros(near)
                count, near = count + 1, near & (near - 1)
        first += span
    for spare in range(count, count + LANES):
        found[spare] = 0
    return count


@kernel
def arrange(
    x: FloatArray, y: FloatArray, key: Int32Array, group: IntArray, groups: int, size: FloatArray
) -> Nodes:
    """Sort points into rows that make each run of LANES about square. A node's kind starts as its group."""
    count = len(x)
    side = math.sqrt(size[0] * size[1] * LANES * groups / max(count, 1))
    rows, columns = max(int(size[1] / side + 0.5), 1), max(int(8 * size[0] / side), 1)
    tile, ends = np.empty(count, np.int64), np.zeros(groups * rows * columns + 1, np.int64)
    per_x, per_y = columns / size[0], rows / size[1]
    for i in range(count):
        row = min(max(int(y[i] * per_y + rows / 2), 0), rows - 1)
        tile[i] = (group[i] * rows + row) * columns + min(
            max(int(x[i] * per_x + columns / 2), 0), columns - 1
        )
        ends[tile[i] + 1] += 1
    for t in range(1, len(ends)):
        ends[t] += ends[t - 1]
    start = ends[::columns].copy()
    reals, whole = np.zeros((5, count + LANES), np.float32), np.zeros((3, count + LANES), np.int32)
    nodes = Nodes(
        total=count,
        x=reals[0],
        y=reals[1],
        height=reals[2],
        depth=reals[3],
        wall=reals[4],
        key=whole[0],
        kind=whole[1],
        origin=whole[2],
        start=start,
        rows=rows,
        row_height=size[1] / rows,
    )
    for i in range(count):
        at = ends[tile[i]]
        ends[tile[i]] += 1
        nodes.x[at], nodes.y[at], nodes.key[at], nodes.kind[at], nodes.origin[at] = (
            x[i],
            y[i],
            key[i],
            group[i],
            i,
        )
    return nodes
