"""Finding a table's header, and the columns that may hold its coordinates."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from fdcore.network import FloatArray
from fdcore.sites.coordinates import names, notation
from fdcore.sites.coordinates.notation import Kind
from fdcore.sites.formats.table import Table
from fdcore.sites.source import listed, quoted, refusal

_TITLE_ROWS = 50  # the most that may stand above a header


@dataclass(frozen=True)
class Coordinate:
    """Where one coordinate stands: in a column, in half of one, or spread over several."""

    column: int
    half: int | None = None
    sixtieths: tuple[int, ...] = ()  # the columns of its minutes and seconds
    hemisphere: int | None = None

    @property
    def columns(self) -> set[int]:
        return {self.column, *self.sixtieths} | ({self.hemisphere} if self.hemisphere is not None else set())

    def read(self, frame: pd.DataFrame, kind: Kind) -> FloatArray:
        def whole(text: str) -> float:
            return notation.number(text if self.half is None else notation.halves(text)[self.half], kind)

        values = _each(frame[self.column], whole)
        size, sign = np.abs(values), np.copysign(1, values)
        for place, column in enumerate(self.sixtieths, 1):
            part = _each(frame[column], lambda text: notation.number(text, "metres"))
            size = size + np.where((part >= 0) & (part <= 60), part, math.nan) / 60**place
        if self.hemisphere is not None:
            sign = np.minimum(
                sign, _each(frame[self.hemisphere], lambda text: notation.hemisphere(text, kind))
            )
        return np.asarray(sign * size)


def _each(cells: pd.Series, read: Callable[[str], float]) -> FloatArray:
    """Each distinct text is read once."""
    if not isinstance(cells.dtype, pd.CategoricalDtype):
        return cells.to_numpy(float)
    return np.array([*map(read, cells.cat.categories.tolist()), math.nan])[cells.cat.codes]


@dataclass(frozen=True)
class Candidate:
    """Two coordinates that may be a row's place."""

    east: Coordinate
    north: Coordinate
    is_angular: bool  # named as latitude and longitude, rather than as x and y or as a pair
    is_ordered: bool = True  # whether the file says which is which

    @property
    def columns(self) -> set[int]:
        return self.east.columns | self.north.columns

    def swapped(self) -> "Candidate":
        return replace(self, east=self.north, north=self.east)

    def read(self, frame: pd.DataFrame, in_degrees: bool) -> FloatArray:
        """[row, east or north]."""
        east = self.east.read(frame, "longitude" if in_degrees else "metres")
        return np.column_stack([east, self.north.read(frame, "latitude" if in_degrees else "metres")])


@dataclass(frozen=True)
class Header:
    """A table with names for its columns."""

    table: Table
    names: tuple[str, ...]
    start: int  # the first row of data

    @classmethod
    def of(cls, table: Table, row: list[str], start: int) -> "Header":
        """A column that has no name, or the name of an earlier one, is called by its number."""
        keys = [names.folded(name) for name in row]
        unique = (
            name if name and keys.index(keys[at]) == at else f"{name or 'column'} {at + 1}"
            for at, name in enumerate(row)
        )
        return cls(table, tuple(unique), start)

    @cached_property
    def sample(self) -> pd.DataFrame:
        rows = [row + [""] * len(self.names) for row in self.table.head[self.start :] if any(row)]
        return pd.DataFrame({at: pd.Categorical([row[at] for row in rows]) for at in range(len(self.names))})

    def cells(self, column: int) -> list[str]:
        """The distinct texts in a column's first rows."""
        return sorted({row[column] for row in self.table.head[self.start :] if column < len(row)} - {""})

    def position(self, name: str) -> int | None:
        keys = [names.folded(own) for own in self.names]
        return keys.index(names.folded(name)) if names.folded(name) in keys else None

    def require(self, name: str, key: str) -> int:
        if (position := self.position(name)) is None:
            raise refusal(f"names {quoted(name)}, which is no column; the file has {listed(self.names)}", key)
        return position

    def label(self, coordinate: Coordinate) -> str:
        return self.names[coordinate.column] + ("" if coordinate.half is None else f".{coordinate.half + 1}")

    def line(self, candidate: Candidate, in_degrees: bool = True) -> str:
        """The line of config that chooses a candidate."""
        east, north = quoted(self.label(candidate.east)), quoted(self.label(candidate.north))
        pair = f"latitude: {north}, longitude: {east}" if in_degrees else f"x: {east}, y: {north}"
        return f"`columns: {{{pair}}}`"

    @property
    def is_opencellid(self) -> bool:
        return all(self.position(name) is not None for name in names.CELL_KEYS)


def headers(table: Table) -> Iterator[Header]:
    """Each of the first rows that may be the header, and last the table as one with no header."""
    if table.has_geometry:
        yield Header.of(table, table.head[0], 1)
        return
    for at, row in enumerate(table.head[:_TITLE_ROWS]):
        if len(row) == len(names.OPENCELLID) and row[0].upper() in names.RADIOS and row[1].isdecimal():
            yield Header(table, names.OPENCELLID, at)
            return
        if any(row) and _is_data(row):
            yield Header.of(table, [""] * len(row), at)
            return
        if any(row):
            yield Header.of(table, row, at + 1)


def _is_data(row: list[str]) -> bool:
    parts = [part for cell in row for part in (cell, *notation.halves(cell)) if not part.isdecimal()]
    return sum(map(is_number, parts)) > 1 or (len(row) > 1 and all(map(is_number, row)))


def is_number(text: str) -> bool:
    return any(math.isfinite(notation.number(text, kind)) for kind in ("latitude", "longitude", "metres"))


def _holds(header: Header, column: int, test: Callable[[str], bool]) -> bool:
    """Whether a fair share of a column's first cells pass the test. Empty ones say nothing."""
    cells = header.cells(column)
    cells = cells[:: len(cells) // 30 + 1]
    return 3 * sum(map(test, cells)) >= len(cells)


def named(header: Header, columns: dict[str, str]) -> Candidate | None:
    """The candidate that the config's `columns` names. `NAME.1` and `NAME.2` are the halves of a pair."""
    is_angular = "latitude" in columns

    def find(key: str, vocabulary: names.Vocabulary, kind: Kind) -> Coordinate | None:
        stem, _, half = columns[key].rpartition(".")
        if (column := header.position(columns[key])) is not None:
            spread = (found for found in _angles(header, vocabulary, kind) if found.column == column)
            return next(spread, Coordinate(column))
        column = header.position(stem)
        return Coordinate(column, int(half) - 1) if column is not None and half in ("1", "2") else None

    east = find("longitude" if is_angular else "x", names.LONGITUDE, "longitude")
    north = find("latitude" if is_angular else "y", names.LATITUDE, "latitude")
    if east is None or north is None:
        return None
    if east == north:  # one column for both: in the order in which they are said
        east, north = Coordinate(east.column, int(is_angular)), Coordinate(east.column, int(not is_angular))
    return Candidate(east, north, is_angular)


def guessed(header: Header) -> list[Candidate]:
    """The candidates by the columns' names, the plainest first."""
    if header.table.has_geometry:
        return [Candidate(Coordinate(0), Coordinate(1), is_angular=False)]
    east, north = _angles(header, names.LONGITUDE, "longitude"), _angles(header, names.LATITUDE, "latitude")
    found = [Candidate(*pair, is_angular=True) for pair in _matched(header, east, north)]
    for pair in _matched(header, _planar(header, names.X, "e"), _planar(header, names.Y, "n")):
        # Surveyors in several countries call the northing x.
        is_ordered = not {"x", "xcoord", "coordx"} & {*names.words(header.names[pair[0].column])}
        found.append(Candidate(*pair, is_angular=False, is_ordered=is_ordered))
    return found + list(_pairs(header))


def unnamed(header: Header) -> list[Candidate]:
    """Suggestions for when no name helps: neighbouring columns of numbers, not all small and whole."""
    columns = [
        Coordinate(at)
        for at in range(len(header.names))
        if any(not cell.isdecimal() or len(cell) > 4 for cell in header.cells(at))
        and _holds(header, at, is_number)
    ]
    pairs = zip(columns[1:], columns, strict=False)
    return [*(Candidate(*pair, is_angular=False, is_ordered=False) for pair in pairs), *_pairs(header, True)]


def _angles(header: Header, vocabulary: names.Vocabulary, kind: Kind) -> list[Coordinate]:
    columns = [at for at, name in enumerate(header.names) if vocabulary.matches(name)]
    letters = [
        at
        for at, name in enumerate(header.names)
        if (at in columns or "".join(names.words(name)) in ("ns", "ew"))
        and header.cells(at)
        and _holds(header, at, lambda text: math.isfinite(notation.hemisphere(text, kind)))
    ]
    columns = [at for at in columns if _holds(header, at, is_number)]
    degrees, minutes, seconds = (
        [at for at in columns if unit.matches(header.names[at])]
        for unit in (names.DEGREES, names.MINUTES, names.SECONDS)
    )
    hemisphere = letters[0] if len(letters) == 1 else None
    spread = []
    if len(minutes) == 1 and (before := [at for at in degrees or columns if at < minutes[0]]):
        spread = [Coordinate(before[-1], None, (*minutes, *seconds[:1]), hemisphere)]
    single = [at for at in columns if not any(at in coordinate.columns for coordinate in spread)]
    return [Coordinate(at, hemisphere=hemisphere) for at in single] + spread


def _planar(header: Header, vocabulary: names.Vocabulary, letter: str) -> list[Coordinate]:
    return [
        Coordinate(at)
        for at, name in enumerate(header.names)
        if (vocabulary.matches(name) or names.words(name)[:1] == [letter])
        and header.cells(at)
        and _holds(header, at, is_number)
    ]


def _matched(
    header: Header, east: list[Coordinate], north: list[Coordinate]
) -> list[tuple[Coordinate, Coordinate]]:
    """Pairs whose names differ in one word at most, as `tx_lon` and `tx_lat`; failing that, all pairs."""
    pairs = [(one, other) for one, other in product(east, north) if one.column != other.column]

    def are_alike(one: Coordinate, other: Coordinate) -> bool:
        return len({*names.words(header.label(one))} ^ {*names.words(header.label(other))}) <= 2

    return [pair for pair in pairs if are_alike(*pair)] or pairs


def _pairs(header: Header, of_any_name: bool = False) -> Iterator[Candidate]:
    for at, name in enumerate(header.names):
        latitude, longitude = names.LATITUDE.position_in(name), names.LONGITUDE.position_in(name)
        if not (of_any_name or names.PAIR.matches(name) or None not in (latitude, longitude)):
            continue
        cells, joined = header.cells(at), "".join(names.words(name))
        if cells and _holds(header, at, lambda text: all(map(is_number, notation.halves(text)))):
            east_first = Candidate(Coordinate(at, 0), Coordinate(at, 1), is_angular=False)
            if "POINT" in cells[0].upper() or any(stem in joined for stem in ("lonlat", "lnglat", "longlat")):
                yield east_first
            elif latitude is not None and longitude is not None and latitude != longitude:
                yield east_first if longitude < latitude else east_first.swapped()
            else:
                is_ordered = any(stem in joined for stem in ("latlon", "latlng", "geopoint2d"))
                yield replace(east_first.swapped(), is_ordered=is_ordered)
