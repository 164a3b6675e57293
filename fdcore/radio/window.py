"""The piece of the plane that a drop covers: a torus for an endless network, or a finite area."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from fdcore.kernels.jit import inline
from fdcore.kernels.structs import Shape
from fdcore.network import BeyondLimitsError, FloatArray, Network
from fdcore.network.cell_table import cell_density
from fdcore.radio.reach import on_share, reaches

MAX_CELLS = 300_000  # in one drop; keeps a core under 500 MB
MAX_CLUSTERS = 1_000_000

_MOST_WINDOWS, _SITES_A_DROP = 16, 1600  # see `windows_a_drop`

_FEW_SITES = 100  # in a window; with fewer, their number alone makes much of a drop's scatter
_LEAST_SITES = 30  # a smaller drop would spend its time on setting up
_STRETCH = 2e-3  # of a lattice, to fit a torus that another lattice must fit too


class Window(NamedTuple):
    """Lengths are in metres, from the centre."""

    size: FloatArray  # the width and height within which nodes are placed
    period: FloatArray  # after which the plane repeats: `size`, or so far that a finite area never does
    extent: float  # nodes exist within this radius
    radius: float  # users within this one are measured
    walls: tuple[float, float]  # a hall's half width and half height, beyond which nothing exists
    # These two are [class, class], for the tiers and then the users.
    reach: Annotated[FloatArray, Shape(2)]  # pairs couple up to this distance
    sight: Annotated[FloatArray, Shape(2)]  # from there to here, nodes in line of sight are drawn as images
    endless: bool  # whether transmitters beyond reach count, by their mean

    @property
    def area(self) -> float:
        return float(min(self.size.prod(), math.pi * self.extent**2, 4 * math.prod(self.walls)))


@inline
def lies_within(window: Window, radius: float, x: float, y: float) -> bool:
    """Whether a place is within `radius` of the centre, and inside the walls."""
    return (x * x + y * y <= radius * radius) & (abs(x) <= window.walls[0]) & (abs(y) <= window.walls[1])


@lru_cache(maxsize=256)
def windowed(network: Network) -> Network:
    """`network.geometry()`, with as much of ν as the window depends on."""
    return replace(
        network.geometry(),
        fd_fraction=on_share(network.fd_fraction) if network.downlink_activity == 0 else 1.0,
    )


def oversampling(network: Network) -> float:
    """A factor on the typical users for each site. Where the sites' number varies, more would gain little."""
    return 1.0 if any(tier.layout.count_varies for tier in network.tiers) else 1.6


def _fitted(least: float, periods: list[float]) -> float:
    """A length of `least` or more that holds a whole number of each lattice's periods, or nearly so."""
    if not periods:
        return least
    lengths = max(periods) * (math.ceil(least / max(periods) - 1e-9) + np.arange(1 / _STRETCH))
    repeats = lengths[:, None] / periods
    return float(lengths[np.argmax(np.abs(np.rint(repeats) / repeats - 1).max(axis=1) < _STRETCH)])


def _reaches(network: Network) -> FloatArray:
    """With clusters, fewer cells are busy, and a pair of one cluster must not be left to the mean."""
    users = network.users
    if not (clusters := users.clusters):
        return reaches(network)
    peopled = -clusters.density * math.expm1(-clusters.share * users.density / clusters.density)
    apart = replace(users, density=users.density * (1 - clusters.share) + peopled, clusters=None)
    return np.maximum(reaches(replace(network, users=apart)), 2.002 * clusters.extent)


def _require_few_clusters(network: Network, size: FloatArray) -> None:
    if not (clusters := network.users.clusters):
        return
    if (count := clusters.density * np.prod(size + 2 * clusters.extent)) > MAX_CLUSTERS:
        raise BeyondLimitsError(
            f"a drop of this network needs {count:.3g} clusters of users, and the limit is {MAX_CLUSTERS:,}. "
            "Use fewer or smaller `users.clusters`, or a shorter `max_distance`"
        )


@lru_cache(maxsize=256)
def choose_window(
    network: Network, margin: float = 1.0, sites: float | None = None, images: bool = True
) -> Window:
    """The window for `network`. A torus holds at least `sites`, and its lengths grow with `margin`.

    Without `images`, it is wide enough to place every node in line of sight that matters.
    """
    classes, area, density = len(network.tiers) + 1, network.area, float(network.densities.sum())
    endless = not (area or network.max_distance)
    if endless:
        reach, sight = margin * _reaches(network)
        reach = reach if images else sight
    else:
        across = 2.001 * area.extent if area else math.inf
        reach = sight = np.full((classes, classes), min(network.max_distance or math.inf, across), np.float64)

    # No two nodes may couple, or exclude each other, by both ways round the torus.
    hot_spots, clusters = network.users.hot_spots, network.users.clusters
    extent = hot_spots.radius if hot_spots else 2 * clusters.extent if clusters else 0
    clearance = max(extent, *(tier.min_distance for tier in network.tiers))
    spacing = 1 / math.sqrt(network.densities.min())
    if area:  # a hard core is narrower than `spacing`
        sides = [length + spacing for length in area.size or [2 * area.extent] * 2]
    else:
        sites = sites or _LEAST_SITES / oversampling(network) ** 2
        least = max(2.001 * reach.max(), 2 * clearance, 2 * spacing, math.sqrt(sites / density))
        sides = [least * (1 if endless else margin)] * 2
    lattices = [period for t in network.tiers if (period := t.layout.period(t.density)) is not None]
    size = np.array([_fitted(sides[axis], [period[axis] for period in lattices]) for axis in range(2)], float)

    cells = size.prod() * sum(map(cell_density, network.tiers))
    if cells > MAX_CELLS:
        remedy = "a smaller `area`" if area else f"{'a' if endless else 'a shorter'} `max_distance`"
        raise BeyondLimitsError(
            f"a drop of this network needs {cells:.3g} cells, and the limit is {MAX_CELLS:,}. "
            f"Give the network {remedy}, or use tiers closer in density"
        )
    _require_few_clusters(network, size)
    unbounded = math.inf, math.inf
    if not area:
        return Window(size, size, *unbounded, unbounded, reach, sight, endless)
    disc, walls = (unbounded, area.half_sides) if area.size else ((area.extent, area.radius), unbounded)
    return Window(size, 8 * (size + clearance), float(disc[0]), float(disc[1]), walls, reach, sight, False)


def windows_a_drop(network: Network, window: Window) -> int:
    """Where a tier has few sites, a drop is several windows whose numbers of sites balance each other."""
    few = (tier.layout.count_varies and tier.density * window.area < _FEW_SITES for tier in network.tiers)
    pairs = _SITES_A_DROP / (window.area * network.densities.sum()) / 2
    return min(2 * math.ceil(pairs), _MOST_WINDOWS) if any(few) else 1
