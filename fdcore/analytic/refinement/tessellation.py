"""The cells of one link's rule, as a weighted Voronoi tessellation.

Lengths are in units of 1/√(πΣλ), so a disc of radius t holds t² BSs on average. A BS of tier k at distance t
is at biased distance t/reach[k], and a disc of biased radius d holds d² BSs.
"""

import math

import numpy as np

from fdcore.analytic.cells import VORONOI_SHAPE, cell_loads, cell_shapes, occupied, tier_shares
from fdcore.analytic.grid import gauss_legendre
from fdcore.analytic.refinement.discs import overlap
from fdcore.network import Channel, FloatArray, Link, Network


def _scatter(law: Channel, delta: float) -> float:
    """The variance of ln ψ^δ if ψ is log-normal. Other laws are matched to one by two moments."""
    return max(0.0, 4 * math.log(law.moment(delta) / law.moment(delta / 2) ** 2))


class Tessellation:
    """Arrays have one entry a tier."""

    def __init__(self, network: Network, link: Link) -> None:
        self.mix: FloatArray = network.densities / network.densities.sum()
        self.shares = tier_shares(network, link)
        self.reach: FloatArray = np.sqrt(self.shares / self.mix)
        self.loads = cell_loads(network, link)
        laws = [network.rules[link].random_law(channel) for channel in network.channels]
        self.scatter = float((self.shares * [_scatter(law, network.delta) for law in laws]).sum())
        # The paper's factor for a random ψ, on the exact shape of each tier's cells in place of 3.5.
        self.shapes = cell_shapes(network, link) / VORONOI_SHAPE * [*map(self._shape, self.reach)]
        self.non_void = occupied(self.loads, self.shapes)
        # A cell has one sender however large it is, so senders come from smaller cells than users do. This is
        # the ratio of the two mean areas, and so of the two mean squared distances to the BS.
        size_bias = 1 + 1 / self.shapes
        around_a_place = occupied(self.loads * size_bias, self.shapes + 1)
        self.tightness: FloatArray = size_bias * self.non_void / around_a_place

    def _shape(self, reach: float) -> float:
        """1/variance of a cell's relative area. Two places share a BS if both their discs are empty."""
        nodes, weights = gauss_legendre(24)
        near, far = np.sqrt(nodes / 2), np.sqrt(1 - nodes / 2)
        gap = reach * np.abs(near - far * np.exp(1j * math.pi * nodes[:, None]))
        tiers = zip(self.mix, self.reach, strict=True)
        union = 1 - sum(mix * overlap(gap, other * near, other * far) for mix, other in tiers)
        return 1 / max(float(np.einsum("a,ap,p->", weights, union**-2.0 - 1, weights)), 1e-100)

    def rivals(self, gap: FloatArray, distance: FloatArray, holes: list[FloatArray]) -> FloatArray:
        """The mean number of BSs within a biased distance of a place.

        Each tier is known to have none in a disc of radius holes[tier], whose centre is `gap` from the place.
        """
        tiers = zip(self.mix, self.reach, holes, strict=True)
        return distance**2 - sum(mix * overlap(gap, reach * distance, hole) for mix, reach, hole in tiers)

    def widen(self, holes: list[FloatArray], distance: FloatArray) -> tuple[list[FloatArray], FloatArray]:
        """The holes widened to at least a biased distance, and the mean number of BSs in what that adds."""
        wider = [np.maximum(hole, reach * distance) for hole, reach in zip(holes, self.reach, strict=True)]
        added = sum(mix * (new**2 - old**2) for mix, new, old in zip(self.mix, wider, holes, strict=True))
        return wider, np.asarray(added)

    def occupied(self, tier: int, area: FloatArray) -> FloatArray:
        """The chance of a user in a cell whose mean area is `area` times the usual one."""
        return occupied(self.loads[tier] * area, self.shapes[tier])
