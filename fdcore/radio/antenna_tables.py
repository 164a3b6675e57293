"""Antennas as tables over −1 to 1, which hold shares of the peak gain. Equal tables are kept once."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.structs import Shape, Struct
from fdcore.network import Antenna, Array, FloatArray, Network
from fdcore.network.antenna import array_factor, tilted
from fdcore.network.cell_table import planned_cells
from fdcore.radio.nodes import Float32Array

ENTRIES = 3073  # multiples of 45° and the beam's own direction fall on entries
_X = np.linspace(-1, 1, ENTRIES)

# A sector's mount: its mechanical tilt, its element's gain times the number of elements, and its tables.
COSINE, SINE, PEAK, HORIZONTAL, VERTICAL, FIXED_ROWS, MOUNT = range(7)
_NO_TABLE = 0  # the first holds only ones

_PATTERN = np.dtype(
    [
        *((name, "i8") for name in ("horizontal", "vertical", "fixed_rows")),  # where each table begins, or 0
        *((name, "i8") for name in ("steered_rows", "columns", "horizon_rows", "horizon_columns")),
        ("sectors", "i8"),  # the most that a site has
        ("peak", "f4"),  # the highest of its mounts'
        ("floor", "f4"),  # the least share of an element's gain
        ("port_spacing", "f4"),
        ("steer", "?"),
        ("mounted", "?"),  # whether its sectors differ or lean, so that each must be read from its mount
        ("directional", "?"),
        ("single_lobe", "?"),  # whether the gain only falls away from boresight, alike to both sides
    ],
    align=True,
)


class Antennas(Struct, frozen=True):
    patterns: Annotated[NDArray[np.void], Shape(record=_PATTERN)]  # [tier]
    mounts: Float32Array  # [sector of the plan, MOUNT], flat. Tables go by their numbers.
    tables: Float32Array  # [table, entry], flat


def _horizontal(element: Antenna) -> FloatArray:
    along = 1 - 2 * np.abs(_X)  # x is the cheap stand-in for an angle that `antennas.sector_gain` computes
    leftward = np.arctan2(np.copysign(1 - np.abs(along), _X), along)
    return 10 ** (-element.horizontal_loss_db(-np.degrees(leftward)) / 10)


def _vertical(element: Antenna) -> FloatArray:
    return 10 ** (-element.vertical_loss_db(np.degrees(np.arcsin(_X))) / 10)


def _line(count: int, spacing: float = 0.5, tilt_deg: float = 0.0) -> FloatArray:
    return array_factor(count, 2 * spacing * (_X - math.sin(math.radians(tilt_deg)))) / count


def _horizon(antenna: Antenna, of_rows: bool) -> FloatArray:
    """Against a beam's v or w: its factor toward the horizon, averaged around it with a port's weight."""
    array, lean = antenna.array, antenna.mechanical_tilt_deg
    if of_rows and not lean:
        return _line(array.port_rows, array.port_spacing / 2)
    around = np.linspace(-180, 180, 24 * array.columns if not lean else 360, endpoint=False)
    _, w, v = tilted(around, 0 * around, lean)
    weights = 10 ** (-np.minimum(antenna.horizontal_loss_db(around), antenna.max_attenuation_db) / 10)
    if lean:
        weights = replace(antenna, array=array.one_port()).gain(around, 0 * around) + 1e-30
    count, spacing, seen = (array.port_rows, array.port_spacing, v) if of_rows else (array.columns, 1, -w)
    beams = np.linspace(-1, 1, 769 if of_rows else 65)
    factor = array_factor(count, spacing * (seen - beams[:, None])) / count
    return np.asarray(np.interp(_X, beams, np.average(factor, axis=1, weights=weights)))


@lru_cache(maxsize=2048)
def _table(function: Callable[..., FloatArray], *arguments: Any) -> bytes:
    return np.maximum(function(*arguments), 1e-12).astype(np.float32).tobytes()


def tabulate_antennas(network: Network, part: Callable[[Array], Array] = lambda whole: whole) -> Antennas:
    """The antennas of the sectors in `sectors.plan_of(network)`, with that `part` of each array."""
    tables = {_table(_line, 1): _NO_TABLE}

    def number(function: Callable[..., FloatArray], *arguments: Any) -> int:
        return tables.setdefault(_table(function, *arguments), len(tables))

    def mount(antenna: Antenna) -> tuple[float, ...]:
        array, lean = part(antenna.array), math.radians(antenna.mechanical_tilt_deg)
        element = replace(antenna, array=Array(), mechanical_tilt_deg=0.0, azimuth_deg=None)
        return (
            math.cos(lean),
            math.sin(lean),
            10 ** (antenna.peak_db / 10) * array.rows * array.columns,
            number(_horizontal, replace(element, tilt_deg=None)),
            number(_vertical, element),
            # It runs over v itself: the horizon, where BSs see each other, may lie beside a null.
            number(_line, array.subarray if array.steer else array.rows, array.row_spacing, array.tilt_deg),
        )

    patterns, mounts = np.zeros(len(network.tiers), _PATTERN), []
    for pattern, tier in zip(patterns, network.tiers, strict=True):
        cells, antenna = planned_cells(tier), replace(tier.antenna, array=(array := part(tier.antenna.array)))
        own = np.array([mount(cells.antenna_of(cell)) for cell in range(len(cells.site))], np.float32)
        steer, mounted = array.steer and array.ports > 1, own[0, SINE] != 0 or (own != own[0]).any()
        numbers = {"horizontal": own[0, HORIZONTAL], "vertical": own[0, VERTICAL]}
        numbers |= {"fixed_rows": own[0, FIXED_ROWS], "columns": number(_line, array.columns)}
        if steer:
            numbers |= {"steered_rows": number(_line, array.port_rows)}
            numbers |= {f"horizon_{s}": number(_horizon, antenna, s == "rows") for s in ("rows", "columns")}
        for name, value in numbers.items():
            pattern[name] = int(value) * ENTRIES
        pattern["sectors"], pattern["peak"] = np.bincount(cells.site).max(), own[:, PEAK].max()
        pattern["floor"], pattern["port_spacing"] = (
            10 ** (-antenna.max_attenuation_db / 10),
            array.port_spacing,
        )
        pattern["steer"], pattern["mounted"] = steer, mounted
        pattern["directional"] = mounted or any(numbers.values())
        around = np.frombuffer(list(tables)[int(own[0, HORIZONTAL])], np.float32)
        falls = np.all(np.diff(around[ENTRIES // 2 :]) <= 0) and np.allclose(around, around[::-1])
        pattern["single_lobe"] = falls and not mounted and (array.steer or array.columns == 1)
        mounts.append(own)
    flat = np.frombuffer(b"".join(tables), np.float32).copy()
    return Antennas(patterns=patterns, mounts=np.concatenate(mounts, axis=None), tables=flat)
