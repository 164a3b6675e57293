"""Method `refined`: the bound's integral, with interferers that know about the typical user and each other."""

import math
from functools import lru_cache

import numpy as np

from fdcore.analytic.corrections import Correction, Corrector
from fdcore.analytic.grid import STEP, LogGrid, interpolation
from fdcore.analytic.proposition import Bound, over_distance
from fdcore.analytic.scene import SERVING
from fdcore.analytic.surroundings import tessellations
from fdcore.network import FloatArray, Link, Network
from fdcore.network.fading import RealOrComplex

# Grids end at multiples of this, so that networks which differ only in ν, ε and noise mostly share one.
_BLOCK = 16.0


@lru_cache(maxsize=32)
def _corrections(geometry: Network, link: Link, grid: LogGrid) -> list[Correction]:
    return Corrector(Refined(geometry, link), grid).corrections()


class Refined(Bound):
    """The exponent Ξ̃ now depends on the serving tier and distance."""

    bandwidth = 60.0

    def _non_void(self) -> tuple[FloatArray, FloatArray]:
        downlink, uplink = tessellations(self.network.geometry())
        return downlink.non_void, uplink.non_void

    def grid(self, low: float, high: float, step: float = STEP, angle: float = 0.0) -> LogGrid:
        return super().grid(_BLOCK * math.floor(low / _BLOCK), _BLOCK * math.ceil(high / _BLOCK), step, angle)

    def _over_serving(self, linear: RealOrComplex, floor: float, grid: LogGrid) -> RealOrComplex:
        """`over_distance` where `linear` is tabulated against y. Only its change from the first row is summed."""
        nodes = LogGrid.spanning(SERVING.start, SERVING.logs[-1] + 0.7, max(self.delta * grid.step, 0.02))
        total = over_distance(linear[0], floor, self.delta, grid)
        for log, indices, weights in zip(nodes.logs, *interpolation(SERVING, nodes.logs, 4), strict=True):
            y = math.exp(log)
            change = np.exp(-y * np.einsum("i,is->s", weights, linear[indices])) - np.exp(-y * linear[0])
            if floor:
                change *= np.exp(-grid.shifted((log + math.log(floor)) / self.delta).power(1))
            total += nodes.step * y * change
        return total

    def transforms(self, grid: LogGrid) -> list[RealOrComplex]:
        plain, powers = 1 + self._exponent(grid), self.network.fd_fraction ** np.arange(3)
        result = []
        for correction, floor in zip(
            _corrections(self.network.geometry(), self.link, grid), self.floors, strict=True
        ):
            added, variance = (np.einsum("p,pys->ys", powers, terms) for terms in correction)
            # This is linear - variance to second order, but stays positive where a large cell gives much relief.
            linear = plain + added
            result.append(self._over_serving(linear / (1 + variance / linear), floor, grid))
        return result
