"""What correlations between interferers add to the Laplace exponent, to second order. See docs/analysis.md.

Each BS of the Poisson field brings its `own` interference, from itself and its user, and gives `relief` by
taking users from its neighbours. Both are linear in ν, so each is a pair: the constant and the slope.
The axes of an array are the serving distance, the ring around the receiver and s.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fdcore.analytic.grid import LogGrid
from fdcore.analytic.refinement.profiles import Profile, surroundings, tessellations
from fdcore.network import FloatArray, Link, Network
from fdcore.network.types import RealOrComplex

_TINY = 1e-200


def _apply(matrix: FloatArray, values: RealOrComplex) -> RealOrComplex:
    """The product along the rings, without BLAS. Complex values go as pairs of reals, which is faster."""
    flat = np.ascontiguousarray(values).view(np.float64)
    return np.asarray(np.einsum("ab,ybs->yas", matrix, flat).view(values.dtype))


def _integral(
    weights: FloatArray, left: Sequence[RealOrComplex], right: Sequence[RealOrComplex]
) -> RealOrComplex:
    """Σ weights·left·right over the rings, as the coefficients of 1, ν and ν²."""
    terms = (left[0] * right[0], left[0] * right[1] + left[1] * right[0], left[1] * right[1])
    return np.array([(weights * term).sum(axis=1) for term in terms])


class Rings:
    """Annuli around the receiver, and matrices that convolve a function of distance with a round kernel."""

    def __init__(self, grid: LogGrid) -> None:
        self.radii: FloatArray = np.exp(grid.logs)
        self.edges: FloatArray = np.exp(grid.padded(0, 1).logs - grid.step / 2)
        self.areas: FloatArray = 2 * grid.step * self.radii**2

    def blur(self, spread: float) -> FloatArray:
        """The mean over a Gaussian displacement whose mean square is `spread`."""
        from scipy.special import i0e

        near, far = self.radii[:, None], self.radii
        matrix = np.exp(-((near - far) ** 2) / spread) * i0e(2 * near * far / spread) * self.areas
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))

    def convolution(self, kernel: Callable[[FloatArray], FloatArray]) -> FloatArray:
        steps = (np.arange(24) + 0.5) / 24  # squared below, so that small angles are resolved
        gaps = np.abs(self.radii[:, None, None] - self.radii[:, None] * np.exp(1j * math.pi * steps**2))
        matrix = (kernel(gaps) * steps).sum(axis=-1) / steps.sum() * self.areas
        # Far rings are wider than the kernel, so what they miss of its mass belongs on the diagonal.
        return np.asarray(matrix + np.diag((kernel(self.radii) * self.areas).sum() - matrix.sum(axis=1)))


class Pairs:
    """The second-order terms on one link of a network."""

    def __init__(self, geometry: Network, link: Link) -> None:
        self._cells, self._around = tessellations(geometry), surroundings(geometry, link)
        uplink, first = self._cells.uplink, self._around[0]
        # In a nearly void network the nearest interferer is many cells away.
        extent = max(first.rings.logs[-1], math.log(5 / math.sqrt(first.scheduled.far)))
        self.rings = rings = Rings(LogGrid.spanning(first.rings.start, extent, first.rings.step))
        self._to_user = [rings.blur(spread) for spread in uplink.reach**2 / uplink.tightness]
        lone = surroundings(geometry, "ul")
        self._on_users = [rings.convolution(bs.scheduled.lowering) for bs in lone]
        self._on_stations = [[rings.convolution(tier.lowering) for tier in bs.radiating] for bs in lone]

    def _relative(self, profile: Profile) -> FloatArray:
        return profile.at(self.rings.radii)[..., None] / profile.far

    def terms(
        self, serving: int, stations: list[RealOrComplex], user: RealOrComplex
    ) -> tuple[RealOrComplex, RealOrComplex]:
        """Σ∫(own·relief - overlap) and Σ∫relief²/2, each as [power of ν, serving distance, s].

        `stations` and `user` hold 1 - E[exp(-s·received power)] for one sender on each ring.
        """
        (downlink, uplink), around = self._cells, self._around[serving]
        tiers = range(len(stations))
        density = [downlink.mix[k] * around.open_share(k, self.rings.edges)[..., None] for k in tiers]
        busier = [self._relative(profile) for profile in around.radiating]
        crowding = self._relative(around.scheduled)
        users = crowding * user
        # Of a BS's two cells the smaller mostly lies inside the larger, so a user in it busies both links.
        both = [busier[k] * min(downlink.non_void[k], uplink.non_void[k]) * stations[k] for k in tiers]

        # Removing a user helps only where its own BS is not ruining the link anyway.
        ruined = sum(_apply(self._to_user[k], density[k] * both[k]) for k in tiers)
        owners = sum(_apply(self._to_user[k], density[k] * busier[k] * uplink.non_void[k]) for k in tiers)
        removable_users = users * (1 - ruined / (owners + _TINY))
        removable_stations = [density[k] * stations[k] for k in tiers]

        repulsion, variance = [], []
        for k in tiers:
            own_user = _apply(self._to_user[k], users) / (_apply(self._to_user[k], crowding) + _TINY)
            overlap = both[k] * own_user
            own = (
                busier[k] * downlink.non_void[k] * stations[k],
                busier[k] * uplink.non_void[k] * own_user - overlap,
            )
            relief = (
                np.asarray(sum(map(_apply, self._on_stations[k], removable_stations))),
                _apply(self._on_users[k], removable_users),
            )
            count = density[k] * self.rings.areas[:, None]
            repulsion.append(_integral(count, own, relief))
            repulsion[k][1] -= (count * overlap).sum(axis=1)
            variance.append(_integral(count / 2, relief, relief))
        return np.sum(repulsion, axis=0), np.sum(variance, axis=0)
