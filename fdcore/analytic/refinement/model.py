"""Method `refined`: the bound's integral, with interferers that depend on the user and on each other."""

import math
from functools import lru_cache

import numpy as np

from fdcore.analytic.grid import STEP, LogGrid, interpolation
from fdcore.analytic.paper_bound import Bound, over_distance
from fdcore.analytic.refinement.corrections import Correction, Corrector
from fdcore.analytic.refinement.densities import SERVING
from fdcore.analytic.refinement.profiles import tessellations
from fdcore.network import LINKS, BeyondLimitsError, FloatArray, Link, Network
from fdcore.network.types import RealOrComplex

# Grids end at multiples of this, so that networks which differ only in ν, ε and noise mostly share one.
_BLOCK = 16.0
_MOST_CELL_RATIO = 1e6  # past this, rounding in the largest cells' terms swamps the smallest cells'


def require_in_range(network: Network) -> None:
    ratio = max(pull.max() / pull.min() for pull in (network.bias_moments(x, network.delta) for x in LINKS))
    if ratio > _MOST_CELL_RATIO:
        raise BeyondLimitsError(
            f"one tier's cells are {ratio:.3g} times as large as another's, and the limit of `refined` is "
            f"{_MOST_CELL_RATIO:,.0f}. Use tiers closer in power and bias, or `bound`"
        )


@lru_cache(maxsize=16)
def _corrections(geometry: Network, link: Link, grid: LogGrid) -> list[Correction]:
    return Corrector(Refined(geometry, link), grid).corrections()


class Refined(Bound):
    """The exponent Ξ̃ now depends on the serving tier and distance."""

    name = "refined"
    bandwidth = 60.0

    def _non_void(self) -> tuple[FloatArray, FloatArray]:
        require_in_range(self.network)
        downlink, uplink = tessellations(self.network.geometry())
        return downlink.non_void, uplink.non_void

    def grid(self, low: float, high: float, step: float = STEP, angle: float = 0.0) -> LogGrid:
        return super().grid(_BLOCK * math.floor(low / _BLOCK), _BLOCK * math.ceil(high / _BLOCK), step, angle)

    def _transform(
        self, plain: RealOrComplex, correction: Correction, floor: float, grid: LogGrid
    ) -> RealOrComplex:
        """`over_distance`, now that its terms depend on y. Only the change from their first row is summed."""
        powers = self.network.fd_fraction ** np.arange(3)
        linear = plain + np.einsum("p,pys->ys", powers, correction.added)
        # To second order this subtracts the variance, but it stays positive when relief is large.
        linear /= 1 + np.einsum("p,pys->ys", powers, correction.variance) / linear
        first = linear[0] + correction.woken[0] / math.exp(SERVING.start)
        total = over_distance(first, floor, self.delta, grid)

        tables = np.stack([linear, 1 - correction.woken], axis=1)
        nodes = LogGrid.spanning(SERVING.start, SERVING.logs[-1] + 0.7, max(self.delta * grid.step, 0.02))
        for log, indices, weights in zip(nodes.logs, *interpolation(SERVING, nodes.logs, 4), strict=True):
            y = math.exp(log)
            exponent, woken = np.einsum("i,iks->ks", weights, tables[indices])
            change = woken * np.exp(-y * exponent) - np.exp(-y * first)
            if floor:
                change *= np.exp(-grid.shifted((log + math.log(floor)) / self.delta).power(1))
            total += nodes.step * y * change
        return total

    def transforms(self, grid: LogGrid) -> list[RealOrComplex]:
        plain = 1 + self._exponent(grid)
        tiers = zip(_corrections(self.network.geometry(), self.link, grid), self.floors, strict=True)
        return [self._transform(plain, correction, floor, grid) for correction, floor in tiers]
