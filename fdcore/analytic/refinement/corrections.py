"""What method `refined` adds to the bound's exponent Ξ̃, tabulated against ν, the serving distance and s."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdcore.analytic.grid import DEPTH, LogGrid, interpolation
from fdcore.analytic.laplace import complement
from fdcore.analytic.link_model import LinkModel
from fdcore.analytic.refinement.correlations import Pairs
from fdcore.analytic.refinement.densities import SERVING
from fdcore.analytic.refinement.profiles import Surroundings, surroundings, tessellations
from fdcore.network import Channel, FloatArray
from fdcore.network.types import RealOrComplex

_Y = np.exp(SERVING.logs)[:, None]
_CHUNK = 128  # values of s at a time, which keeps the pair terms in the processor's cache


class Correction(NamedTuple):
    """To second order Ξ̃ grows by `added` - `variance`, both [power of ν, serving distance, s].

    `woken` is [serving distance, s]: 1 - the transform of the BS that radiates for the typical user alone.
    """

    added: RealOrComplex
    variance: RealOrComplex
    woken: RealOrComplex


class _Sender(NamedTuple):
    """At distance t in the units of `Tessellation` it adds exp(log_power)·H·(t²/y)^(-α/2) to Z."""

    channel: Channel
    log_power: float


class Corrector:
    """The corrections of one link on one grid. `model` is that link at any ν, ε and noise."""

    def __init__(self, model: LinkModel, grid: LogGrid) -> None:
        network, delta = model.network, model.delta
        self._network, self._link, self._grid, self._delta = network, model.link, grid, delta
        self._cells = tessellations(network)
        # A random ψ keeps the content of the empty disc and of the user's own cell, but spreads each over
        # more area. These are the factors by which each gets shallower.
        scatter = max(cells.scatter for cells in self._cells)
        self._sharpness, cohesion = math.erfc(math.sqrt(scatter) / 2), math.exp(-scatter / 2)
        per_area = network.densities.sum() / model.density
        unit = math.log(per_area * self._sharpness) / delta
        user_unit = math.log(per_area * cohesion) / delta if model.link == "ul" else unit
        self._user = _Sender(network.channel, math.log(network.users.power) + user_unit)
        if model.link == "dl":  # the user's own draws decide which BSs may interfere, so H is the mapped one
            log_powers = model.log_scales + np.log(self._sharpness * self._cells.downlink.reach**2) / delta
            self._stations = list(map(_Sender, model.gains, log_powers))
        else:
            self._stations = list(map(_Sender, network.channels, np.log(network.powers) + unit))

    def corrections(self) -> list[Correction]:
        """One entry for each serving tier."""
        result, weights = [], self._network.downlink_activity * self._cells.downlink.mix
        arounds = surroundings(self._network, self._link)
        for (added, variance), around in zip(self._pair_terms(), arounds, strict=True):
            tiers = [weight * self._from_tier(around, tier) for tier, weight in enumerate(weights)]
            stations, woken, outranking = np.sum(tiers, axis=0)
            added[0] += stations
            added[1] += self._from_users(around)
            result.append(Correction(added, variance, _Y * woken * np.exp(_Y * outranking)))
        return result

    def _field(
        self,
        sender: _Sender,
        log_inner: float,
        rings: LogGrid,
        excess: Callable[[FloatArray, FloatArray], FloatArray],
    ) -> RealOrComplex:
        """∫ excess·(1 - E[exp(-s·received power)]) dv from exp(log_inner) on, where v = t²/y.

        `excess(edges, middles)` is a density on annuli. They are one step of the grid apart in received
        power, which makes the integral a convolution.
        """
        grid, width = self._grid, self._delta * self._grid.step
        count = math.ceil((2 * rings.logs[-1] + 1 - SERVING.start - log_inner) / width)
        edges = np.exp(log_inner + width * np.arange(count + 1))
        middles = edges[:-1] * math.exp(width / 2)
        masses = excess(np.sqrt(edges * _Y), np.sqrt(middles * _Y)) * middles * width
        nearest = grid.shifted(sender.log_power - math.log(middles[0]) / self._delta)
        single = complement(sender.channel, nearest.padded(count - 1, 0))
        size = 1 << len(single).bit_length()
        total = np.fft.ifft(np.fft.fft(masses, size) * np.fft.fft(single, size))[..., count - 1 : len(single)]
        return total if grid.angle else total.real

    def _from_users(self, around: Surroundings) -> RealOrComplex:
        users = around.scheduled
        return self._field(self._user, -DEPTH, around.rings, lambda _, middles: users.at(middles) - users.far)

    def _from_tier(self, around: Surroundings, tier: int) -> RealOrComplex:
        """Three exponents over y: the change in the tier's own, and one for each chance of `Scene.woken`."""
        busy = around.radiating[tier]

        def excess(edges: FloatArray, middles: FloatArray) -> FloatArray:
            allowed, radiating = around.open_share(tier, edges), busy.at(middles)
            woken, outranking = around.woken[tier].at(middles), around.outranking[tier].at(middles)
            densities = allowed * np.array([radiating, woken, outranking * radiating])
            densities[0] -= busy.far
            return np.asarray(densities)

        # In the downlink the bound already leaves out the empty disc.
        log_inner = 2 * math.log(self._cells.downlink.reach[tier]) if self._link == "dl" else -DEPTH
        return self._field(self._stations[tier], log_inner, around.rings, excess)

    def _on_rings(self, sender: _Sender, radii: FloatArray) -> Callable[[slice], RealOrComplex]:
        """Gives 1 - E[exp(-s·received power)] as [serving distance, ring, s], for a slice of the grid."""
        shifts = sender.log_power - np.log(radii**2 / _Y) / self._delta
        offsets = LogGrid.spanning(shifts.min(), shifts.max(), self._grid.step)
        single = complement(sender.channel, self._grid.shifted(offsets.start).padded(0, offsets.size - 1))
        rows = np.lib.stride_tricks.sliding_window_view(single, self._grid.size)
        indices, weights = interpolation(offsets, shifts, 2)
        return lambda part: np.asarray(np.einsum("yti,ytis->yts", weights, rows[indices, part]))

    def _pair_terms(self) -> RealOrComplex:
        """`Pairs.terms` for each serving tier, over y. Spreading thins the BSs, which is undone here."""
        pairs, activity = Pairs(self._network, self._link), self._network.downlink_activity
        user = self._on_rings(self._user, pairs.rings.radii)
        stations = [self._on_rings(sender, pairs.rings.radii) for sender in self._stations]
        chunks = []
        for start in range(0, self._grid.size, _CHUNK):
            part = slice(start, start + _CHUNK)
            by_tier: list[RealOrComplex] = [activity * station(part) for station in stations]
            by_user = user(part)
            chunks.append([pairs.terms(serving, by_tier, by_user) for serving in range(len(stations))])
        return np.asarray(np.concatenate(chunks, axis=-1) / (self._sharpness * _Y))
