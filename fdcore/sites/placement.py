"""Putting sites in an area, and choosing what the config leaves open of that area."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fdcore.network import Area, FloatArray, SettingError, Sites
from fdcore.sites.coordinates import projection
from fdcore.sites.source import SiteList

MARGIN_SPACINGS = 4
_MEASURED_SITES = 100  # with the margin, about 300 exist
_OUTLIER = 5  # times the median distance from the middle
_FAR = 10  # times the radius of the area that exists


@dataclass(frozen=True)
class PlacedSites:
    """The sites of one list that exist."""

    layout: Sites
    count: int
    measured: int  # within the area's radius
    spacing: float | None  # typical, in metres; None for a lone site
    far: int  # far outside the area


@dataclass(frozen=True)
class Placement:
    area: Area
    centre: tuple[float, float]  # as the config writes it: latitude and longitude, or x and y
    chosen: tuple[str, ...]  # the keys of `area` that the config left open
    tiers: tuple[PlacedSites, ...]


def lattice_spacing(density: float) -> float:
    """The typical spacing of sites of that density: that of a hexagonal lattice."""
    return math.sqrt(2 / (math.sqrt(3) * density))


def place(
    lists: Sequence[SiteList], centre: tuple[float, float] | None, radius: float | None, margin: float | None
) -> Placement:
    """The area, with whatever is None chosen from the sites, and each list's sites in it."""
    is_local = lists[0].is_local
    if any(sites.is_local != is_local for sites in lists):
        problem = "cannot hold both sites in plain metres and sites on Earth; give each file a real `crs`"
        raise SettingError(("area",), problem)
    given = {"centre": centre, "radius": radius, "margin": margin}
    places = np.concatenate([sites.places for sites in lists])
    if centre is None or radius is None:
        places = places[np.lexsort(places.T)]
        places = places[_without_outliers(_in_space(places, is_local))]
    centre = centre or _middle(places, is_local)
    origin = _in_space(np.array([centre if is_local else centre[::-1]]), is_local)
    distances = [np.linalg.norm(_in_space(sites.places, is_local) - origin, axis=1) for sites in lists]
    if radius is None:
        rank = min(_MEASURED_SITES, len(places) // 2 + 1) - 1
        radius = _rounded(np.partition(np.concatenate(distances), rank)[rank])
    spacings = [_spacing(own, radius) for own in distances]
    if (len(places) < 2 and given["radius"] is None) or not radius or (margin is None and not any(spacings)):
        problem = "cannot be chosen from so few sites; add `area: {radius: 1 km, margin: 0}` to the network"
        raise SettingError(("area",), problem)
    if margin is None:
        margin = _rounded(MARGIN_SPACINGS * max(filter(None, spacings)))
    area = Area(centre=None if is_local else centre, radius=radius, margin=margin)
    tiers = []
    for sites, own, spacing in zip(lists, distances, spacings, strict=True):
        near = sites.places[own <= area.extent + 1]
        metres = near - centre if is_local else projection.to_metres(near, centre)
        reach = np.hypot(*np.round(metres, 2).T)
        exists, far = reach <= area.extent, int(np.sum(own > _FAR * area.extent))
        tiers.append(
            PlacedSites(
                Sites.at(metres[exists]), int(exists.sum()), int(np.sum(reach <= radius)), spacing, far
            )
        )
    return Placement(area, centre, tuple(key for key, value in given.items() if value is None), tuple(tiers))


def middle_of(sites: SiteList) -> tuple[float, float]:
    """The centre that would be chosen for these sites."""
    return _middle(sites.places[_without_outliers(_in_space(sites.places, sites.is_local))], sites.is_local)


def _in_space(places: FloatArray, is_local: bool) -> FloatArray:
    return places if is_local else projection.in_space(places)


def _without_outliers(metres: FloatArray) -> np.ndarray:
    """The positions of the sites that are left when those far from the median are dropped, until none is."""
    kept = np.arange(len(metres))
    for _ in range(20):
        distances = np.linalg.norm(metres[kept] - np.median(metres[kept], axis=0), axis=1)
        if (is_near := distances <= _OUTLIER * np.median(distances)).all():
            break
        kept = kept[is_near]
    return kept


def _middle(places: FloatArray, is_local: bool) -> tuple[float, float]:
    """The median place; or the densest, if that is far denser, since a country's median may be a field."""
    if not is_local and np.ptp(places[:, 0]) > 180:  # across the date line
        places = np.column_stack([places[:, 0] % 360, places[:, 1]])
    middle, metres = np.median(places, axis=0), _in_space(places, is_local)
    if is_local and np.hypot(*middle) <= np.median(np.hypot(*(places - middle).T)):
        return 0.0, 0.0  # the sites surround the file's own origin
    step = len(places) // 2000 + 1
    probes = np.concatenate([_in_space(middle[None], is_local), metres[::step]])
    tree = KDTree(metres, balanced_tree=False)
    reach = np.ravel(tree.query(probes, [min(_MEASURED_SITES, len(places) // 3 + 1)])[0])
    if len(places) > 20 and reach[0] > 2 * reach.min():
        middle = places[::step][np.argmin(reach[1:])]
    east, north = map(float, middle)
    return (
        (round(east, 0), round(north, 0))
        if is_local
        else (round(north, 4), round((east + 180) % 360 - 180, 4))
    )


def _spacing(distances: FloatArray, radius: float) -> float | None:
    """From the density within the radius, or that of the seven nearest sites if it holds fewer."""
    if len(distances) < 2:
        return None
    count = int(np.sum(distances <= radius))
    if count < (least := min(7, len(distances))):
        count, radius = least, float(np.partition(distances, least - 1)[least - 1])
    return lattice_spacing(count / (math.pi * radius**2))


def _rounded(length: float) -> float:
    """Up to two digits, so that moving one site seldom moves the area."""
    step = 10.0 ** (math.floor(math.log10(length)) - 1) if length > 0 else 1.0
    return float(math.ceil(length / step) * step)
