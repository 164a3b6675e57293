"""Method `bound`: the paper's Proposition 1, with the corrections of docs/analysis.md."""

import math
from functools import cache

import numpy as np

from fdcore.analytic.cells import non_void_probabilities
from fdcore.analytic.grid import DEPTH, STEP, LogGrid
from fdcore.analytic.laplace import outside_disc
from fdcore.analytic.link_model import LinkModel
from fdcore.network import FloatArray, Link, Network
from fdcore.network.types import RealOrComplex


@cache
def _exponential_rule(angle: float) -> tuple[LogGrid, RealOrComplex]:
    """Nodes and weights for a mean over an exponential variable, along a ray."""
    nodes = LogGrid.spanning(-DEPTH, 3.8, STEP * (1 - 2 * angle / math.pi), angle)
    weights = nodes.power(1) * np.exp(-nodes.power(1))
    return nodes, weights / weights.sum()


def over_distance(linear: RealOrComplex, floor: float, delta: float, grid: LogGrid) -> RealOrComplex:
    """∫ exp(-linear·y - s·(floor·y)^(1/δ)) dy over y > 0.

    By parts it is E[1 - exp(-linear·X^δ/(floor·s^δ))]/linear with X exponential, which is smooth for any α.
    Turning X by half the angle of s keeps both factors from oscillating.
    """
    if floor == 0:
        return 1 / linear
    nodes, weights = _exponential_rule(grid.angle / 2)
    ratio = linear * grid.shifted(math.log(floor) / delta).power(-delta)
    reached = -np.expm1(np.multiply.outer(-ratio, nodes.power(delta)))
    return np.asarray(np.einsum("ji,i->j", reached, weights) / linear)


class Bound(LinkModel):
    """BSs radiate independently, users are a Poisson field, and an uplink receiver sees fresh BSs."""

    name = "bound"
    bandwidth = 200.0

    def __init__(self, network: Network, link: Link) -> None:
        super().__init__(network, link)
        non_void, scheduled = self._non_void()
        senders = network.fd_fraction * float((network.densities * scheduled).sum())
        self._radiating = network.downlink_activity * non_void
        self._users = self.field_strength(senders, network.users.power, network.channel)
        tiers = zip(network.densities * self._radiating, network.powers, network.channels, strict=True)
        self._stations = math.fsum(self.field_strength(*tier) for tier in tiers)

    def _non_void(self) -> tuple[FloatArray, FloatArray]:
        """The chances that a BS has a user to send to (for the paper, on this link) and one to schedule."""
        return non_void_probabilities(self.network, self.link), non_void_probabilities(self.network, "ul")

    @property
    def strength(self) -> float:
        return self._users + self._stations

    def _exponent(self, grid: LogGrid) -> RealOrComplex:
        """The paper's Ξ̃. With s scaled by the serving tier's c, it is the same for every serving tier."""
        if self.link == "ul":
            return self.strength * grid.power(self.delta)
        total = self._users * grid.power(self.delta)
        for weight, gain, shift in zip(
            self.shares * self._radiating, self.gains, self.log_scales, strict=True
        ):
            total += weight * outside_disc(gain, self.delta, grid.shifted(shift))
        return total

    def transforms(self, grid: LogGrid) -> list[RealOrComplex]:
        linear = 1 + self._exponent(grid)
        by_floor = {floor: over_distance(linear, floor, self.delta, grid) for floor in set(self.floors)}
        return [by_floor[floor] for floor in self.floors]
