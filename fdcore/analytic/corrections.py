"""What method `refined` adds to the exponent Ξ̃ of the bound, tabulated against ν, the serving distance and s."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdcore.analytic.exponents import complement
from fdcore.analytic.grid import DEPTH, LogGrid, interpolation
from fdcore.analytic.link import LinkModel
from fdcore.analytic.pairs import Pairs
from fdcore.analytic.scene import SERVING
from fdcore.analytic.surroundings import Surroundings, surroundings, tessellations
from fdcore.network import Channel, FloatArray
from fdcore.network.fading import RealOrComplex

_Y = np.exp(SERVING.logs)[:, None]
_CHUNK = 128  # values of s at a time, which keeps the pair terms in the processor's cache


class Correction(NamedTuple):
    """Two arrays [power of ν, serving distance, s]. To second order Ξ̃ grows by `added` - `variance`."""

    added: RealOrComplex
    variance: RealOrComplex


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
        # A random ψ leaves the empty disc's content as it is, but spreads it over 1/sharpness times the area.
        self._sharpness = min(cells.sharpness for cells in self._cells)
        unit = math.log(self._sharpness * network.densities.sum() / model.density) / delta
        self._user = _Sender(network.channel, math.log(network.users.power) + unit)
        if model.link == "dl":  # the user's own draws decide which BSs may interfere, so H is the mapped one
            log_powers = model.log_scales + np.log(self._sharpness * self._cells.downlink.reach**2) / delta
            self._stations = list(map(_Sender, model.gains, log_powers))
        else:
            self._stations = list(map(_Sender, network.channels, np.log(network.powers) + unit))

    def corrections(self) -> list[Correction]:
        """One entry for each serving tier."""
        result = self._pair_terms()
        for (added, _), around in zip(result, surroundings(self._network, self._link), strict=True):
            added[0] += self._from_stations(around)
            added[1] += self._from_users(around)
        return result

    def _field(
        self,
        sender: _Sender,
        log_inner: float,
        rings: LogGrid,
        excess: Callable[[FloatArray, FloatArray], FloatArray],
    ) -> RealOrComplex:
        """∫ excess·(1 - E[exp(-s·received power)]) dv from exp(log_inner) on, where v = t²/y.

        `excess(edges, middles)` is a density on annuli. They are one step of the grid apart in received power,
        which makes the integral a convolution.
        """
        grid, width = self._grid, self._delta * self._grid.step
        count = math.ceil((2 * rings.logs[-1] + 1 - SERVING.start - log_inner) / width)
        edges = np.exp(log_inner + width * np.arange(count + 1))
        middles = edges[:-1] * math.exp(width / 2)
        masses = excess(np.sqrt(edges * _Y), np.sqrt(middles * _Y)) * middles * width
        nearest = grid.shifted(sender.log_power - math.log(middles[0]) / self._delta)
        single = complement(sender.channel, nearest.padded(count - 1, 0))
        size = 1 << len(single).bit_length()
        total = np.fft.ifft(np.fft.fft(masses, size) * np.fft.fft(single, size))[:, count - 1 : len(single)]
        return total if grid.angle else total.real

    def _from_users(self, around: Surroundings) -> RealOrComplex:
        users = around.scheduled
        return self._field(self._user, -DEPTH, around.rings, lambda _, middles: users.at(middles) - users.far)

    def _from_tier(self, around: Surroundings, tier: int) -> tuple[RealOrComplex, RealOrComplex]:
        """The change in the tier's exponent, and its part in the exponent of the woken BS."""
        sender, busy, woken = self._stations[tier], around.radiating[tier], around.woken[tier]
        if self._link == "dl":  # the bound already leaves out the empty disc
            log_inner = 2 * math.log(self._cells.downlink.reach[tier])
            change = self._field(
                sender, log_inner, around.rings, lambda _, middles: busy.at(middles) - busy.far
            )
            return change, np.zeros_like(change)

        def change_of(edges: FloatArray, middles: FloatArray) -> FloatArray:
            return around.open_share(tier, edges) * busy.at(middles) - busy.far

        def woken_of(edges: FloatArray, middles: FloatArray) -> FloatArray:
            return around.open_share(tier, edges) * woken.at(middles)

        return self._field(sender, -DEPTH, around.rings, change_of), self._field(
            sender, -DEPTH, around.rings, woken_of
        )

    def _from_stations(self, around: Surroundings) -> RealOrComplex:
        weights = self._network.downlink_activity * self._cells.downlink.mix
        tiers = [weight * np.array(self._from_tier(around, tier)) for tier, weight in enumerate(weights)]
        change, woken = np.sum(tiers, axis=0)
        # At most one BS is woken, so its exponent is -ln(1 - y·woken), here to second order.
        return np.asarray(change + woken + _Y * woken**2 / 2)

    def _on_rings(self, sender: _Sender, radii: FloatArray) -> Callable[[slice], RealOrComplex]:
        """Gives 1 - E[exp(-s·received power)] as [serving distance, ring, s], for a slice of the grid."""
        shifts = sender.log_power - np.log(radii**2 / _Y) / self._delta
        offsets = LogGrid.spanning(shifts.min(), shifts.max(), self._grid.step)
        single = complement(sender.channel, self._grid.shifted(offsets.start).padded(0, offsets.size - 1))
        rows = np.lib.stride_tricks.sliding_window_view(single, self._grid.size)
        indices, weights = interpolation(offsets, shifts, 2)
        return lambda part: sum(weights[..., i, None] * rows[indices[..., i], part] for i in range(2))

    def _pair_terms(self) -> list[Correction]:
        pairs, activity = Pairs(self._network, self._link), self._network.downlink_activity
        user, *stations = (
            self._on_rings(sender, pairs.rings.radii) for sender in [self._user, *self._stations]
        )
        chunks = []
        for start in range(0, self._grid.size, _CHUNK):
            part = slice(start, start + _CHUNK)
            heard = [activity * station(part) for station in stations], user(part)
            chunks.append([pairs.terms(serving, *heard) for serving in range(len(stations))])
        return [Correction(*terms) for terms in np.concatenate(chunks, axis=-1) / (self._sharpness * _Y)]
