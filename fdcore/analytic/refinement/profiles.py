"""The mean density of each kind of interferer against the distance from the receiver, as tables."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fdcore.analytic.grid import LogGrid
from fdcore.analytic.refinement.densities import SERVING, Scene
from fdcore.analytic.refinement.discs import open_share
from fdcore.analytic.refinement.tessellation import Tessellation
from fdcore.network import LINKS, FloatArray, Link, Network, PerLink


@dataclass(frozen=True)
class Profile:
    """A table [serving distance, ring] that settles to `far` beyond its rings."""

    rings: LogGrid
    table: FloatArray
    far: float

    def at(self, distances: FloatArray) -> FloatArray:
        """Values [serving distance, i] at distances [serving distance, i], or at distances [i] for all."""
        logs = np.broadcast_to(np.log(distances), (SERVING.size, distances.shape[-1]))
        rows = zip(logs, self.table, strict=True)
        return np.array([np.interp(log, self.rings.logs, row, right=self.far) for log, row in rows])

    def lowering(self, distances: FloatArray) -> FloatArray:
        """How far below `far` the value lies around a lone BS: the limit of a user next to its BS."""
        return np.asarray(np.interp(np.log(distances), self.rings.logs, self.far - self.table[0], right=0))


class Surroundings:
    """The tables of one `Scene`. Lists have one entry a tier."""

    def __init__(self, cells: PerLink[Tessellation], link: Link, serving: int) -> None:
        scene = Scene(cells, link, serving)
        self.rings = rings = scene.rings
        self._gap, self._holes = np.abs(scene.user[:, 0]), [hole[:, 0] for hole in scene.holes]
        non_void = cells.downlink.non_void
        self.radiating = [Profile(rings, scene.radiating(tier), far) for tier, far in enumerate(non_void)]
        woken, outranking = zip(*map(scene.woken, range(len(non_void))), strict=True)
        self.woken = [Profile(rings, table, 0.0) for table in woken]
        self.outranking = [Profile(rings, table, 0.0) for table in outranking]
        far = float((cells.uplink.mix * cells.uplink.non_void).sum())
        self.scheduled = Profile(rings, scene.scheduled(), far)

    def open_share(self, tier: int, edges: FloatArray) -> FloatArray:
        """[serving distance, annulus]: how much of each annulus around the receiver the tier can be in."""
        return open_share(edges, self._gap, self._holes[tier])


@lru_cache(maxsize=64)
def tessellations(geometry: Network) -> PerLink[Tessellation]:
    return PerLink(*(Tessellation(geometry, link) for link in LINKS))


@lru_cache(maxsize=64)
def surroundings(geometry: Network, link: Link) -> list[Surroundings]:
    """One entry for each serving tier."""
    return [Surroundings(tessellations(geometry), link, tier) for tier in range(len(geometry.tiers))]
