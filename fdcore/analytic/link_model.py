"""One link, seen after each BS is moved to its biased distance r̃ = r·ψ^(-1/α) (the paper's Appendix C).

The SINR is c·H/Z. The serving tier decides the constant c and the law of H, and Z is interference plus
noise, times r̃^α. A method is a model of the Laplace transform of Z.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from fdcore.analytic.cells import mapped_densities
from fdcore.analytic.grid import DEPTH, STEP, LogGrid
from fdcore.analytic.laplace import complement, linear_below, whole_plane
from fdcore.network import Channel, FloatArray, Link, LinkRule, LogNormal, Network, NoFading
from fdcore.network.support import PAPER_MODEL, require_support
from fdcore.network.types import RealOrComplex


def _mark(rule: LinkRule, channel: Channel, delta: float) -> tuple[float, Channel]:
    """H over the random part of ψ, as ln(a constant) and a law. The mapping weights each draw by ψ^δ."""
    if isinstance(rule.random, LogNormal):
        spread = LogNormal(math.hypot(channel.shadowing.sigma_db, rule.random.sigma_db))
        return -delta * rule.random.sigma**2, Channel(channel.fading, spread)
    laws = {"none": channel, "shadowing": Channel(channel.fading), "gain": Channel(NoFading())}
    return 0.0, laws[rule.random]


class LinkModel(ABC):
    """What the methods share. Arrays have one entry a tier."""

    name: ClassVar[str]
    # The highest frequency in ln(SINR) that numerical inversion resolves. It matters only without fading.
    bandwidth: ClassVar[float]

    def __init__(self, network: Network, link: Link) -> None:
        require_support(network, PAPER_MODEL, self.name)
        if unbounded := network.unbounded_links():
            raise ValueError(
                f"the rate is infinite on {' and '.join(unbounded)}, with no interference and no noise; "
                "set noise, or raise downlink_activity or fd_fraction above 0"
            )
        self.network, self.link, self.delta = network, link, network.delta
        densities = mapped_densities(network, link)
        self.density = float(densities.sum())  # λ̃
        self.shares: FloatArray = densities / self.density

        rule, powers = network.rules[link], network.powers
        user_powers = np.full_like(powers, network.users.power)
        sent, leaked = (powers, user_powers) if link == "dl" else (user_powers, powers)
        marks = [_mark(rule, channel, self.delta) for channel in network.channels]
        self.gains = [law for _, law in marks]  # H
        self.log_scales: FloatArray = np.log(sent / rule.weights) + [shift for shift, _ in marks]  # ln c

        # Noise and self-interference add (floor·y)^(α/2) to Z, where y = πλ̃r̃² is exponential with mean 1.
        steady = network.self_interference.of(link) * leaked + network.noise.of(link)
        self.floors: FloatArray = (steady * network.path_loss_at_1m) ** self.delta / (math.pi * self.density)

    def field_strength(self, density: float, power: float, channel: Channel) -> float:
        """A Poisson field of senders over the whole plane has Laplace exponent this·y·s^δ."""
        return float(density / self.density * power**self.delta * whole_plane(channel, self.delta))

    @property
    @abstractmethod
    def strength(self) -> float:
        """The `field_strength` of all interferers together. It only places the grids."""

    @abstractmethod
    def transforms(self, grid: LogGrid) -> list[RealOrComplex]:
        """E[exp(-sZ)] for each serving tier, on a grid that starts no later than `span`."""

    def span(self) -> tuple[float, float]:
        """The range of ln s that holds all but e^-DEPTH of the rate integral."""
        signals = self.delta * self.log_scales + np.log([gain.moment(self.delta) for gain in self.gains])
        handicaps = np.log(self.strength + self.floors) - signals
        bends = [linear_below(gain) for gain in self.gains] - self.log_scales
        low = bends - np.logaddexp(0, handicaps) - DEPTH
        high = (np.logaddexp(0, -handicaps) + DEPTH) / self.delta - self.log_scales
        return float(low.min()), float(high.max())

    def grid(self, low: float, high: float, step: float = STEP, angle: float = 0.0) -> LogGrid:
        """A grid for `transforms` that covers [low, high]."""
        return LogGrid.spanning(low, high, step, angle)

    def rate(self) -> float:
        """E[ln(1 + cH/Z)] = ∫ (1 - E[exp(-scH)])·E[exp(-sZ)] ds/s, averaged over the serving tier."""
        grid = self.grid(*self.span())
        tiers = zip(self.shares, self.gains, self.log_scales, self.transforms(grid), strict=True)
        return grid.step * math.fsum(
            share * (complement(gain, grid.shifted(log_scale)) * transform).sum()
            for share, gain, log_scale, transform in tiers
        )
