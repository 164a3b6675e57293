"""Where a tier's sites stand. A layout draws them in NumPy, so a new one needs no kernel."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdcore.network.antenna import Pattern
from fdcore.network.checks import SettingError, require, require_not_negative, require_positive
from fdcore.network.types import BoolArray, FloatArray


@dataclass(frozen=True, kw_only=True)
class Area:
    """A finite network: all within `radius` + `margin` exists, and users within `radius` are measured.

    A hall is cut down to the rectangle of its `size`. Build it with `hall`.
    """

    centre: tuple[float, float] | None = None  # latitude and longitude of x = y = 0, if it is on Earth
    radius: float
    margin: float
    size: tuple[float, float] | None = None  # east by north

    def __post_init__(self) -> None:
        require_positive(self, "radius")
        require_not_negative(self, "margin")

    @property
    def extent(self) -> float:
        return self.radius + self.margin

    @classmethod
    def hall(cls, size: tuple[float, float], centre: tuple[float, float] | None = None) -> "Area":
        """A rectangle in which all exists and is measured. Its `radius` reaches the corners."""
        require(all(0 < length < math.inf for length in size), "size", size, "positive and finite")
        return cls(centre=centre, radius=math.hypot(*size) / 2, margin=0.0, size=size)

    @property
    def square_metres(self) -> float:
        """Of all that exists."""
        return math.prod(self.size) if self.size else math.pi * self.extent**2

    @property
    def half_sides(self) -> tuple[float, float]:
        """Of the rectangle around what is measured."""
        return (self.size[0] / 2, self.size[1] / 2) if self.size else (self.radius, self.radius)

    def holds(self, places: FloatArray) -> BoolArray:
        """Which of [place, x or y] exist."""
        if self.size:
            return np.asarray(np.all(np.abs(places) <= self.half_sides, axis=1))
        return np.asarray(np.hypot(*places.T) <= self.extent)


class Layout(ABC):
    """Subclasses are frozen dataclasses."""

    aligned = False  # whether every site's first sector points along x; otherwise each turns at random

    count_varies = False

    @abstractmethod
    def place(
        self, rng: np.random.Generator, density: float, size: FloatArray, level: float | None = None
    ) -> FloatArray:
        """[site, x or y] in metres, on a torus of that width and height which is centred on the origin.

        `level` is a uniform draw of the caller's. If `count_varies`, the number of sites rises with it.
        """

    def period(self, density: float) -> FloatArray | None:
        """The width and height after which a regular layout repeats."""
        return None

    def check(self, density: float) -> None:  # noqa: B027
        """Refuse a density that the layout cannot have."""


@lru_cache(maxsize=64)
def _poisson_law(mean: float) -> tuple[int, FloatArray]:
    """The least count that is worth listing, and from there on the chance of each count or fewer."""
    spread = 10 + 9 * math.sqrt(mean)
    counts = np.arange(max(int(mean - spread), 0), int(mean + spread))
    log_mass = np.append(0, np.cumsum(np.log(mean / counts[1:])))
    below = np.cumsum(np.exp(log_mass - log_mass.max()))
    return int(counts[0]), below / below[-1]


@lru_cache(maxsize=64)
def _lattice(density: float, width: float, height: float) -> FloatArray:
    """That of a torus, shrunk to the unit square. It has two rows to a period."""
    columns, periods = map(round, ([width, height] / Hexagonal().period(density)).tolist())
    column, row = np.indices((columns, 2 * periods)).reshape(2, -1)
    return np.asarray(np.column_stack([column + row % 2 / 2, row / 2]) / [columns, periods])


@dataclass(frozen=True)
class Poisson(Layout):
    count_varies = True

    def place(
        self, rng: np.random.Generator, density: float, size: FloatArray, level: float | None = None
    ) -> FloatArray:
        least, below = _poisson_law(float(density * size[0] * size[1]))
        count = least + int(below.searchsorted(rng.random() if level is None else level))
        return np.asarray((rng.random((count, 2)) - 0.5) * size)


@dataclass(frozen=True)
class Hexagonal(Layout):
    """A triangular lattice of sites at a random offset, with rows along x."""

    aligned = True

    @staticmethod
    def density(spacing: float) -> float:
        return 2 / (math.sqrt(3) * spacing**2)

    def period(self, density: float) -> FloatArray:
        spacing = math.sqrt(2 / (math.sqrt(3) * density))
        return np.array([spacing, math.sqrt(3) * spacing])

    def place(
        self, rng: np.random.Generator, density: float, size: FloatArray, level: float | None = None
    ) -> FloatArray:
        places = _lattice(density, *size.tolist()) + rng.random(2)
        return np.asarray((places - np.floor(places) - 0.5) * size)


@dataclass(frozen=True)
class HardCore(Layout):
    """Matérn's type II: of two Poisson points nearer than `distance`, the later one is removed.

    Parents of density λₚ leave (1 − exp(−λₚπh²))/(πh²), so λₚ is chosen to leave the tier's density.
    """

    distance: float

    def __post_init__(self) -> None:
        require_positive(self, "distance")

    def check(self, density: float) -> None:
        if density * math.pi * self.distance**2 >= 1:
            raise SettingError(
                ("layout",),
                f"has a hard core of {self.distance:g} m, too wide for {density * 1e6:g} sites/km²; keep it "
                f"below {1 / math.sqrt(math.pi * density):.4g} m, lower the density, or use `hexagonal`",
            )

    def place(
        self, rng: np.random.Generator, density: float, size: FloatArray, level: float | None = None
    ) -> FloatArray:
        from scipy.spatial import KDTree

        core = math.pi * self.distance**2
        parents = Poisson().place(rng, -math.log1p(-density * core) / core, size)
        tree = KDTree((parents + size / 2) % size, boxsize=size)
        return np.delete(parents, tree.query_pairs(self.distance, output_type="ndarray").max(axis=1), axis=0)


# A row of a cell table, in degrees, metres and watts. NaN, or a pattern of -1, stands for the tier's value.
_CELL_VALUES = ("azimuth", "height", "tilt", "mechanical_tilt", "power")
_CELL = np.dtype([("site", "<i8"), *((name, "<f8") for name in _CELL_VALUES), ("pattern", "<i8")])


@dataclass(frozen=True)
class Sites(Layout):
    """Given sites, in metres east and north of the centre of the network's `area`.

    Build it with `at`, or from a cell table with `of_cells`.
    """

    centimetres: bytes = field(repr=False)  # sorted pairs of little-endian 64-bit integers
    aligned: bool = False
    cells: bytes = field(default=b"", repr=False)  # `rows`, if there is a table
    patterns: tuple[Pattern, ...] = ()  # those that the table names

    @classmethod
    def at(cls, places: ArrayLike, aligned: bool = False) -> "Sites":
        """From [site, x or y] in metres. Neither their order nor digits below a centimetre count."""
        whole = np.rint(np.reshape(places, (-1, 2)) * 100).astype("<i8")
        return cls(whole[np.lexsort(whole.T)].tobytes(), aligned)

    @classmethod
    def of_cells(
        cls,
        places: ArrayLike,
        site: ArrayLike,
        patterns: Sequence[Pattern | None] | None = None,
        **values: ArrayLike,
    ) -> "Sites":
        """From [site, x or y], and for each cell its position in those, its pattern and its `values`.

        The values are `azimuth`, `height`, `tilt`, `mechanical_tilt` and `power`, in degrees, metres and
        watts. What is left out, NaN or None is the tier's; a row with no azimuth stands for the tier's
        `sectors`. A place with no cell is dropped.
        """
        used, site = np.unique(np.asarray(site, np.int64), return_inverse=True)
        kept = np.reshape(places, (-1, 2))[used]
        rows = np.zeros(len(site), _CELL)
        rows["site"] = np.argsort(np.lexsort(np.rint(kept * 100).T))[site]
        for name in _CELL_VALUES:
            column = np.broadcast_to(np.asarray(values.pop(name, np.nan), np.float64), len(rows))
            column = np.array([float(f"{x:.9e}") for x in (column % 360 if name == "azimuth" else column)])
            rows[name] = np.where(np.isnan(column), np.nan, column + 0.0)
        if values:
            raise TypeError(f"a cell has no {', '.join(values)}; its values are {', '.join(_CELL_VALUES)}")
        for name in ("height", "power"):
            require(not (rows[name] <= 0).any(), name, "0 or less for a cell", "positive, or NaN")
        named = sorted(set(filter(None, patterns or ())), key=lambda p: (p.gain_db, p.horizontal, p.vertical))
        numbers = {pattern: number for number, pattern in enumerate(named)}
        rows["pattern"] = [numbers[own] if own else -1 for own in patterns or [None] * len(rows)]
        rows = rows[np.lexsort([rows[name] for name in ("pattern", *_CELL_VALUES[::-1], "site")])]
        plain = cls.at(kept)
        if rows.tobytes() == plain.rows.tobytes():
            return plain
        return cls(plain.centimetres, cells=rows.tobytes(), patterns=tuple(named))

    @property
    def rows(self) -> NDArray[np.void]:
        """The cell table, by site. Without one, each site has a row that leaves everything to the tier."""
        if self.cells:
            return np.frombuffer(self.cells, _CELL)
        return np.array(
            [(site, *[np.nan] * len(_CELL_VALUES), -1) for site in range(len(self.places))], _CELL
        )

    @property
    def has_powers(self) -> bool:
        return bool(self.cells) and not np.isnan(self.rows["power"]).all()

    def with_power_scaled(self, factor: float) -> "Sites":
        if not self.has_powers:
            return self
        rows = self.rows.copy()
        rows["power"] = [float(f"{factor * power:.9e}") for power in rows["power"]]
        return replace(self, cells=rows.tobytes())

    @property
    def places(self) -> FloatArray:
        return np.asarray(np.frombuffer(self.centimetres, "<i8").reshape(-1, 2) / 100)

    def place(
        self, rng: np.random.Generator, density: float, size: FloatArray, level: float | None = None
    ) -> FloatArray:
        return self.places


class Grid(Sites):
    """Sites in columns and rows, centred in the network's `area`. Build it with `of`."""

    @classmethod
    def of(cls, columns: int, rows: int, spacing: float) -> Sites:
        places = np.indices((columns, rows)).reshape(2, -1).T - [(columns - 1) / 2, (rows - 1) / 2]
        return cls.at(places * spacing, aligned=True)
