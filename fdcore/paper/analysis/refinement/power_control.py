"""The typical user's power control, which sets its uplink's signal and its downlink's self-interference.

`Refined` gives the interfering users their powers. Both effects here depend on the serving distance y.
"""

import math
from collections.abc import Iterator

import numpy as np

from fdcore.network import FloatArray, IntArray, Link, LogNormal, Network
from fdcore.network.types import RealOrComplex
from fdcore.paper.analysis.grid import DEPTH, STEP, LogGrid, gauss_legendre, interpolation, mixed
from fdcore.paper.analysis.refinement.corrections import Correction
from fdcore.paper.analysis.refinement.densities import SERVING_DISTANCES
from fdcore.paper.analysis.refinement.model import Refined
from fdcore.paper.analysis.refinement.tessellation import tessellations

_LARGEST_EXPONENT = 600
_BANDS = 4  # of B, equally likely


def _decay(logs: FloatArray, angle: float) -> RealOrComplex:
    """exp(-s), where s has the modulus exp(logs) and this angle."""
    modulus = np.exp(np.minimum(logs, _LARGEST_EXPONENT))
    return np.asarray(np.exp(-modulus * np.exp(1j * angle) if angle else -modulus))


class PowerControlled(Refined):
    """The signal is reckoned at the top power, so a user that sends q has its Z multiplied by top/q."""

    def __init__(self, network: Network, link: Link) -> None:
        super().__init__(network, link)
        random = network.rules.uplink.random
        # A ψ that is no part of the gain sets both the mark and the power, so it moves from M into Z.
        self._bias = random if link == "ul" and isinstance(random, LogNormal) else None
        if self._bias:
            self.marks, self.log_scales = list(network.channels), self.log_scales + self._mean_log_bias

    @property
    def _mean_log_bias(self) -> float:
        return self.delta * self._bias.sigma**2 if self._bias else 0.0

    def log_signal(self, tier: int, log_distances: FloatArray) -> FloatArray:
        power = self.power.log_power(tier, log_distances) if self.link == "ul" else 0.0
        return super().log_signal(tier, log_distances) + power

    def size_exponent(self, tier: int) -> float:
        """Users raise their power with G, and BSs do not."""
        logs = np.log(-np.log1p(-(np.arange(32) + 0.5) / 32))  # equally likely ln y
        growth = np.mean(self.power.log_power(tier, logs + 0.5) - self.power.log_power(tier, logs - 0.5))
        users = self._user_level / max(self._user_level + self._bs_level, 1e-300)
        return float(growth * ((self.link == "ul") - users))

    def grid(self, low: float, high: float, step: float = STEP, angle: float = 0.0) -> LogGrid:
        """The uplink's reaches as far as any transform is above 0, since a weak user reads it further on."""
        return super().grid(low, max(high, self.rate_range()[1]) if self.link == "ul" else high, step, angle)

    def _served_by(
        self, serving: int, uniform: RealOrComplex, correction: Correction, grid: LogGrid
    ) -> RealOrComplex:
        if self.link == "ul":
            stretch, chances = self.power.stretches[serving]
            parts = [
                self._uplink(serving, self._tables(uniform, own), grid, stretch[band], chances[band])
                for band, own in self._by_stretch(stretch, chances, correction, grid)
            ]
            return np.asarray(np.sum(parts, axis=0))
        if not (self.noise_levels[serving] and self.network.residuals("dl")[serving]):
            return super()._served_by(serving, uniform, correction, grid)
        nodes, terms = self._terms(self._tables(uniform, correction), grid)
        return np.asarray((terms * self._self_interference(serving, nodes.logs, grid)).sum(axis=0))

    def _by_stretch(
        self, stretch: FloatArray, chances: FloatArray, correction: Correction, grid: LogGrid
    ) -> Iterator[tuple[IntArray, Correction]]:
        """Bands of B, each with its own correction.

        A user with a large B sends more, but is far from its BS, and so is the region that it finds empty of
        BSs. That region's mean squared distance from the BS is d²·(B + E[B]/2), and the plane stretches so.
        """
        depths = 1 / (np.exp(stretch) + np.average(np.exp(stretch), weights=chances) / 2)
        depths /= np.average(depths, weights=chances)
        band_of = np.minimum(_BANDS * (np.cumsum(chances) - chances / 2), _BANDS - 1).astype(int)
        for band in (np.flatnonzero(band_of == number) for number in np.unique(band_of)):
            # Another depth is another stretch of the plane, which shows as another power of the BSs.
            shift = math.log(np.average(depths[band], weights=chances[band])) / self.delta
            indices, weights = interpolation(grid, grid.logs + shift, 2)
            added, activated = (
                np.einsum("si,ysi->ys", weights, own[:, indices])
                for own in (correction.added[0], correction.activated)
            )
            yield band, Correction(np.stack([added, *correction.added[1:]]), correction.variance, activated)

    def _terms(self, tables: RealOrComplex, grid: LogGrid) -> tuple[LogGrid, RealOrComplex]:
        """The nodes of the sum over y, and its terms without noise, as [y, s]."""
        nodes = self._distances(-DEPTH, grid)
        y, (indices, weights) = np.exp(nodes.logs)[:, None], interpolation(SERVING_DISTANCES, nodes.logs, 4)
        slope, activated = np.sum(
            [weights[:, i, None] * tables[indices[:, i]].swapaxes(0, 1) for i in range(4)], axis=0
        )
        return nodes, nodes.step * y * activated * np.exp(-y * slope)

    def _uplink(
        self, serving: int, tables: RealOrComplex, grid: LogGrid, stretch: FloatArray, chances: FloatArray
    ) -> RealOrComplex:
        """The part of the transform that comes from these values of ln B."""
        nodes, terms = self._terms(tables, grid)
        if noise_level := self.noise_levels[serving]:
            logs = grid.logs + (math.log(noise_level) + nodes.logs[:, None]) / self.delta
            terms = np.asarray(terms * _decay(logs, grid.angle))

        def extended(wider: LogGrid) -> RealOrComplex:
            at = round((wider.start - grid.start) / grid.step) + np.arange(wider.size)
            return np.asarray(terms[:, np.clip(at, 0, grid.size - 1)] * (at < grid.size))

        shifts = self.power.levels[-1] - self.power.log_power(serving, nodes.logs[:, None] + stretch)
        if self._bias:
            shifts += stretch / self.delta + self._mean_log_bias / 2
        return np.asarray(mixed(extended, grid, shifts, chances).sum(axis=0))

    def _self_interference(self, serving: int, log_distances: FloatArray, grid: LogGrid) -> RealOrComplex:
        """[y, s]: the transform of the downlink's noise plus ε times the user's own power."""
        network = self.network
        watts = network.noise.user + network.residuals("dl")[serving] * np.exp(self.power.levels)
        path = (log_distances[:, None] - math.log(math.pi * self.mapped_density)) / self.delta
        shifts = np.log(watts * network.path_loss_at_1m) + path
        powers = self._own_power(serving, np.exp(log_distances))
        return mixed(lambda wider: _decay(wider.logs, grid.angle), grid, shifts, powers)

    def _own_power(self, serving: int, y: FloatArray) -> FloatArray:
        """[y, level]: the user's power, given its downlink's tier and y.

        Its uplink BS is the downlink's, unless one outside the empty discs has a lower biased distance.
        """
        downlink, uplink = tessellations(self.network)
        empty = np.multiply.outer((downlink.cell_radii / uplink.cell_radii) ** 2, y)[..., None]  # in d²
        shares, (nodes, weights) = uplink.bs_shares * uplink.cell_radii**2, gauss_legendre(16)

        def none_within(square: FloatArray) -> FloatArray:
            return np.asarray(np.exp(-np.einsum("k,kyi->yi", shares, np.maximum(square - empty, 0))))

        found = [(serving, empty[serving], none_within(empty[serving]))]
        for tier, share in enumerate(shares):
            width = np.clip(empty[serving] - empty[tier], 0, DEPTH / share)
            square = empty[tier] + width * nodes**2
            found.append((tier, square, share * 2 * width * nodes * weights * none_within(square)))
        total = sum(
            np.einsum("yi,yij->yj", mass, self.power.weights(k, np.sqrt(at), scheduled=False))
            for k, at, mass in found
        )
        return np.asarray(total / np.sum(total, axis=1, keepdims=True))


def refined_model(network: Network, link: Link) -> Refined:
    # Once glibc has freed a block this large, it keeps the memory of smaller ones. Handing that back
    # to the system after each step would take a quarter of the time.
    np.empty(8 << 20, np.uint8)
    return (PowerControlled if network.users.power_control else Refined)(network, link)
