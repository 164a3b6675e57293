"""Lemma 2 and what follows from it: who is served by which tier, from how far, and which cells are void."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fdcore.network import FloatArray, Link, Network
from fdcore.network.support import POISSON_MODEL, require_support

# The area of a Poisson-Voronoi cell is nearly Gamma with this shape (Liu and Hu, section II-B).
VORONOI_SHAPE = 3.5
# Power control, half-duplex users and the frame change who transmits, but not who is served by which BS.
_SUPPORT = POISSON_MODEL | {"users.power_control.shadowing", "users.duplex", "frame"}


def mapped_densities(network: Network, link: Link) -> FloatArray:
    """λ·E[ψ^δ] for each tier: its density once each BS is moved to its biased distance r·ψ^(-1/α)."""
    require_support(network, _SUPPORT, "the analysis of cells")
    return network.densities * network.bias_moments(link, network.delta)


def association_distance_cdf(network: Network, link: Link, distance: ArrayLike) -> FloatArray:
    """P(r·ψ^(-1/α) ≤ distance) for the serving BS at r metres: 1 - exp(-π·distance²·Σλ·E[ψ^δ]).

    The law is the same whichever tier serves. ψ is that of `network.rules`.
    """
    area = math.pi * np.maximum(np.asarray(distance, dtype=np.float64), 0) ** 2
    return np.asarray(-np.expm1(-area * mapped_densities(network, link).sum()))


def tier_shares(network: Network, link: Link) -> FloatArray:
    """The share of users that each tier serves (the paper's ϑ)."""
    densities = mapped_densities(network, link)
    return np.asarray(densities / densities.sum())


def cell_loads(network: Network, link: Link) -> FloatArray:
    """The mean number of users of a BS of each tier (the paper's L)."""
    return network.users.density * tier_shares(network, link) / network.densities


def cell_shapes(network: Network, link: Link) -> FloatArray:
    """The paper's ζ = 3.5·E[ψ^δ]·E[ψ^-δ] for each tier; infinite where the second moment diverges."""
    laws = [network.rules[link].random_law(channel) for channel in network.channels]
    return np.array([VORONOI_SHAPE * law.moment(network.delta) * law.moment(-network.delta) for law in laws])


def occupied(load: FloatArray, shape: FloatArray) -> FloatArray:
    """1 - (1 + L/ζ)^-ζ: the chance of a user in a cell whose area is Gamma(ζ) and holds L on average."""
    finite = np.minimum(shape, 1e100)  # an infinite shape gives 1 - exp(-L)
    return np.asarray(-np.expm1(-finite * np.log1p(load / finite)))


def non_void_probabilities(network: Network, link: Link) -> FloatArray:
    """The chance that a BS of each tier has a user (the paper's ρ), by an approximate Gamma law."""
    return occupied(cell_loads(network, link), cell_shapes(network, link))
