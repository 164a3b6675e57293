"""Who sends near the receiver, given the typical user's serving tier and distance. See docs/analysis.md.

Units are those of `Tessellation`. The receiver is at the origin and the other end of its link on the real
axis. The last three axes of an array are the serving distance, the ring around the receiver and the bearing.
"""

import math
from collections.abc import Hashable

import numpy as np

from fdcore.analytic.grid import LogGrid, gauss_legendre
from fdcore.analytic.refinement.discs import open_arc
from fdcore.analytic.refinement.tessellation import Tessellation
from fdcore.network import FloatArray, Link, PerLink
from fdcore.network.types import ComplexArray

# The values of y, the mean number of BSs nearer in biased distance than the serving one, that are tabulated.
SERVING = LogGrid(start=-7.5, step=1.0, size=11)
_RING_STEP = 0.35  # in ln(distance)
_BEARINGS = 5
_DISTANCE_POINTS = 6
_ARC_POINTS = 6


def _rings(cells: PerLink[Tessellation]) -> LogGrid:
    """Distances from the receiver, from well inside the smallest cells to well beyond the largest."""
    reach = np.concatenate([link.reach for link in cells])
    return LogGrid.spanning(math.log(0.02 * reach.min()), math.log(6 * reach.max()), _RING_STEP)


def _biased_distances(limit: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Nodes d and weights, along a new first axis, for ∫ d(d²) up to `limit` of something like exp(-d²)."""
    nodes, weights = (values[:, None, None, None] for values in gauss_legendre(_DISTANCE_POINTS))
    whole = -np.expm1(-(limit**2) / 2)
    return np.sqrt(-2 * np.log1p(-nodes * whole)), 2 * weights * whole / (1 - nodes * whole)


class Scene:
    """The typical user, its BS of tier `serving` on `link`, and the discs around the user that are empty."""

    def __init__(self, cells: PerLink[Tessellation], link: Link, serving: int) -> None:
        self.cells, self.link, self.serving = cells, link, serving
        self.rings = _rings(cells)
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
        limit = np.array(np.inf)
        if rival_reach > reach:
            limit = np.abs(place - self.station) / (rival_reach - reach)
        distance, weights = _biased_distances(limit)
        points, won = open_arc(place, reach * distance, self.station, rival_reach * distance, _ARC_POINTS)
        rivals = cells.rivals(np.abs(points - self.user), distance, holes)
        area, spread = (
            power * (weights * won * np.exp(-power * rivals).mean(axis=0)).sum(axis=0)
            for power in (1.0, cells.tightness[tier])
        )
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
        chances = self._look_up(cells.occupied(tier, area), self._around_receiver(tier))
        return np.asarray(chances.mean(axis=-1))

    def woken(self, tier: int) -> tuple[FloatArray, FloatArray]:
        """Two chances for a BS on each ring, which are 0 unless the receiver may not serve the downlink.

        The first is that it radiates only because the typical user listens to it. The second is that it
        outranks a BS which does so, and so cannot be there along with that BS.
        """
        if self.link == "dl" or not self.decoupled:
            never = np.zeros((SERVING.size, self.rings.size))
            return never, never
        cells = self.cells.downlink
        holes, _ = cells.widen(self.holes, np.abs(self.places - self.user) / cells.reach[tier])
        area, _ = self._cell(cells, tier, self.places, holes)
        points = self._around_receiver(tier)
        _, rivals = cells.widen(self.holes, np.abs(points - self.user) / cells.reach[tier])
        _, receivers_rivals = cells.widen(self.holes, self.distance / cells.reach[self.serving])
        serves = (rivals < receivers_rivals) * np.exp(-rivals)
        woken = serves * (1 - self._look_up(cells.occupied(tier, area), points))
        outranks = serves * -np.expm1(np.minimum(rivals - receivers_rivals, 0))
        decoupled = np.maximum(-np.expm1(-receivers_rivals), 1e-100)
        return woken.mean(axis=-1), (outranks / decoupled).mean(axis=-1)

    def _sender_density(
        self, tier: int, station: ComplexArray, distance: FloatArray, rivals: FloatArray
    ) -> FloatArray:
        """γ·c^γ at each of `places`, for a BS at this biased distance that is not the user's uplink BS."""
        cells = self.cells.uplink
        tightness = cells.tightness[tier]
        density = np.exp(-tightness * rivals)
        if self.link == "dl" and self.decoupled:  # otherwise the uplink BS is known to be the serving one
            to_user = np.abs(station - self.user) / cells.reach[tier]
            holes, added = cells.widen(self.holes, to_user)
            rivals_of_both = added + cells.rivals(np.abs(self.places - self.user), distance, holes)
            preferred = to_user <= self.distance / cells.reach[self.serving]
            density = np.maximum(density - preferred * np.exp(-tightness * rivals_of_both), 0)
        return np.asarray(tightness * density)

    def scheduled(self) -> FloatArray:
        """The density of scheduled users on each ring, leaving out the typical user's uplink cell."""
        cells, gap = self.cells.uplink, np.abs(self.places - self.user)
        to_station = np.abs(self.places - self.station) / cells.reach[self.serving]
        distance, weights = _biased_distances(to_station)
        rivals = cells.rivals(gap, distance, self.holes)
        density = np.zeros(gap.shape)
        for tier, hole in enumerate(self.holes):
            area, spread = self._plain_cell(cells, tier)
            points, allowed = open_arc(
                self.places, cells.reach[tier] * distance, self.user, hole, _ARC_POINTS
            )
            senders = np.exp(self._look_up(np.log(cells.occupied(tier, area) / spread), points))
            senders *= self._sender_density(tier, points, distance, rivals)
            density += cells.mix[tier] * (weights * allowed * senders.mean(axis=0)).sum(axis=0)
        if self.link == "dl" and self.decoupled:  # the downlink's BS may have a sender of its own
            tier, rivals = self.serving, cells.rivals(gap, to_station, self.holes)
            area, spread = self._cell(cells, tier, self.station, self.holes, rival=False)
            senders = cells.occupied(tier, area) / (spread * cells.reach[tier] ** 2)
            density += senders * self._sender_density(tier, self.station, to_station, rivals)
        return np.asarray(density.mean(axis=-1))
