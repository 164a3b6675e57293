"""Who sends near the receiver, given the typical user's serving tier and distance. See docs/analysis.md.

Units are those of `Tessellation`. The receiver is at the origin and the other end of its link on the real
axis. The last three axes of an array are the serving distance, the distance from the receiver and the bearing.
"""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from fdcore.analytic.grid import LogGrid, gauss_legendre
from fdcore.analytic.plane import open_arc
from fdcore.analytic.tessellation import Tessellation
from fdcore.network import FloatArray, Link, PerLink
from fdcore.network.fading import ComplexArray

# The values of y, the mean number of BSs nearer in biased distance than the serving one, that are tabulated.
SERVING = LogGrid(start=-7.5, step=1.0, size=11)
_RING_STEP = 0.35  # in ln(distance)
_BEARINGS = 5
_DISTANCE_POINTS = 6
_ARC_POINTS = 6


def rings_for(cells: PerLink[Tessellation]) -> LogGrid:
    """Distances from the receiver, from well inside the smallest cells to well beyond the largest."""
    reach = np.concatenate([link.reach for link in cells])
    return LogGrid.spanning(math.log(0.02 * reach.min()), math.log(6 * reach.max()), _RING_STEP)


def _biased_distances(limit: FloatArray) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Nodes d and weights for ∫ d(d²) up to `limit`, of a function that falls about like exp(-d²)."""
    whole = -np.expm1(-(limit**2) / 2)
    for node, weight in zip(*gauss_legendre(_DISTANCE_POINTS), strict=True):
        yield np.sqrt(-2 * np.log1p(-node * whole)), 2 * weight * whole / (1 - node * whole)


class Scene:
    """The typical user, its BS of tier `serving` on `link`, and the discs around the user that are empty."""

    def __init__(self, cells: PerLink[Tessellation], link: Link, serving: int) -> None:
        self.cells, self.link, self.serving = cells, link, serving
        self.rings = rings_for(cells)
        self.holes = [reach * np.exp(SERVING.logs / 2)[:, None, None] for reach in cells[link].reach]
        self.distance = self.holes[serving]
        other_end = self.distance.astype(np.complex128)
        self.user, self.station = (0 * other_end, other_end) if link == "dl" else (other_end, 0 * other_end)
        self.radii = np.exp(self.rings.logs)[:, None]
        self.places = self.radii * np.exp(1j * math.pi * (np.arange(_BEARINGS) + 0.5) / _BEARINGS)
        self.decoupled = not np.allclose(cells.downlink.reach, cells.uplink.reach, rtol=1e-9, atol=0)
        self._plain_cells: dict[Hashable, tuple[FloatArray, FloatArray]] = {}

    def _look_up(self, table: FloatArray, points: ComplexArray) -> FloatArray:
        """Interpolates a table over `places`, linearly in ln(distance) and bearing."""
        ring = (np.log(np.maximum(np.abs(points), self.radii[0])) - self.rings.start) / self.rings.step
        ring = np.clip(ring, 0, self.rings.size - 1.000001)
        bearing = np.clip(np.abs(np.angle(points)) / math.pi * _BEARINGS - 0.5, 0, _BEARINGS - 1.000001)
        row, column = ring.astype(int), bearing.astype(int)
        first = (np.arange(SERVING.size)[:, None, None] * self.rings.size + row) * _BEARINGS + column
        inner, outer = (
            table.take(at) + (bearing - column) * (table.take(at + 1) - table.take(at))
            for at in (first, first + _BEARINGS)
        )
        return np.asarray(inner + (ring - row) * (outer - inner))

    def _cell(
        self, cells: Tessellation, tier: int, place: ComplexArray, holes: list[FloatArray], rival: bool = True
    ) -> tuple[FloatArray, FloatArray]:
        """∫c and ∫c^γ over their usual values, where c(z) is the chance that a BS at `place` serves z.

        The first is the cell's mean area. The serving BS competes for z if `rival` is set.
        """
        reach, rival_reach = cells.reach[tier], rival * cells.reach[self.serving]
        limit = (
            np.abs(place - self.station) / (rival_reach - reach) if rival_reach > reach else np.array(np.inf)
        )
        tightness = cells.tightness[tier]
        area = spread = np.zeros(())
        for distance, weight in _biased_distances(limit):
            points, won = open_arc(place, reach * distance, self.station, rival_reach * distance, _ARC_POINTS)
            rivals = cells.rivals(np.abs(points - self.user), distance, holes)
            area = area + weight * won * np.exp(-rivals).mean(axis=0)
            spread = spread + weight * won * tightness * np.exp(-tightness * rivals).mean(axis=0)
        return area, spread

    def _plain_cell(self, cells: Tessellation, tier: int) -> tuple[FloatArray, FloatArray]:
        """`_cell` at each of `places`. Tiers and links that weigh BSs alike share it."""
        key = (tuple(cells.reach), cells.reach[tier], cells.tightness[tier])
        if key not in self._plain_cells:
            self._plain_cells[key] = self._cell(cells, tier, self.places, self.holes)
        return self._plain_cells[key]

    def _around_receiver(self, tier: int) -> ComplexArray:
        """Points of each ring where a BS of this tier can be, along the bearing's axis."""
        points, _ = open_arc(0 * self.user, self.radii, self.user, self.holes[tier], 4 * _BEARINGS)
        return np.moveaxis(points[..., 0], 0, -1)

    def radiating(self, tier: int) -> FloatArray:
        """The chance that a BS on each ring has a downlink user other than the typical one."""
        cells = self.cells.downlink
        area, _ = self._plain_cell(cells, tier)
        return np.asarray(
            self._look_up(cells.occupied(tier, area), self._around_receiver(tier)).mean(axis=-1)
        )

    def woken(self, tier: int) -> FloatArray:
        """The chance that a BS on each ring interferes only because the typical user listens to it."""
        if self.link == "dl" or not self.decoupled:
            return np.zeros((SERVING.size, self.rings.size))
        cells = self.cells.downlink
        holes, _ = cells.widen(self.holes, np.abs(self.places - self.user) / cells.reach[tier])
        area, _ = self._cell(cells, tier, self.places, holes)
        points = self._around_receiver(tier)
        distance = np.abs(points - self.user) / cells.reach[tier]
        _, rivals = cells.widen(self.holes, distance)
        serves = (distance < self.distance / cells.reach[self.serving]) * np.exp(-rivals)
        return np.asarray((serves * (1 - self._look_up(cells.occupied(tier, area), points))).mean(axis=-1))

    def _not_replaced(
        self, tier: int, station: ComplexArray, distance: FloatArray, rivals: FloatArray
    ) -> FloatArray:
        """The chance that a BS which serves each of `places` is not also the typical user's uplink BS."""
        cells = self.cells.uplink
        to_user = np.abs(station - self.user) / cells.reach[tier]
        holes, added = cells.widen(self.holes, to_user)
        added = added + cells.rivals(np.abs(self.places - self.user), distance, holes) - rivals
        preferred = to_user <= self.distance / cells.reach[self.serving]
        return np.asarray(1 - preferred * np.exp(-cells.tightness[tier] * added))

    def scheduled(self) -> FloatArray:
        """The density of scheduled users on each ring, leaving out the typical user's uplink cell."""
        cells = self.cells.uplink
        uplink_unknown = self.decoupled and self.link == "dl"
        gap = np.abs(self.places - self.user)
        to_station = np.abs(self.places - self.station) / cells.reach[self.serving]
        nodes = [(d, weight, cells.rivals(gap, d, self.holes)) for d, weight in _biased_distances(to_station)]
        density = np.zeros(gap.shape)
        for tier, (mix, reach, tightness) in enumerate(
            zip(cells.mix, cells.reach, cells.tightness, strict=True)
        ):
            area, spread = self._plain_cell(cells, tier)
            log_senders = np.log(cells.occupied(tier, area) / spread)
            for distance, weight, rivals in nodes:
                points, allowed = open_arc(
                    self.places, reach * distance, self.user, self.holes[tier], _ARC_POINTS
                )
                senders = np.exp(self._look_up(log_senders, points))
                if uplink_unknown:
                    senders *= self._not_replaced(tier, points, distance, rivals)
                density += (
                    mix * weight * allowed * tightness * np.exp(-tightness * rivals) * senders.mean(axis=0)
                )
        if uplink_unknown:  # the downlink's BS may have a sender of its own
            tier, tightness = self.serving, cells.tightness[self.serving]
            area, spread = self._cell(cells, tier, self.station, self.holes, rival=False)
            rivals = cells.rivals(gap, to_station, self.holes)
            senders = (
                cells.occupied(tier, area)
                / spread
                * self._not_replaced(tier, self.station, to_station, rivals)
            )
            density += senders * tightness * np.exp(-tightness * rivals) / cells.reach[tier] ** 2
        return np.asarray(density.mean(axis=-1))
