"""Fading laws: power gains with mean 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fdcore.network.types import FloatArray


class Fading(ABC):
    """A law of the fading power gain F. Subclasses are frozen dataclasses with at most one field."""

    @abstractmethod
    def moment(self, order: float) -> float:
        """E[F^order]; infinite where it diverges."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int) -> FloatArray:
        """Independent draws."""

    @abstractmethod
    def survival(self, gain: FloatArray) -> FloatArray:
        """P(F > gain)."""


@dataclass(frozen=True)
class NoFading(Fading):
    """F = 1."""

    def moment(self, order: float) -> float:
        return 1.0

    def sample(self, rng: np.random.Generator, size: int) -> FloatArray:
        return np.ones(size)

    def survival(self, gain: FloatArray) -> FloatArray:
        return (gain < 1).astype(np.float64)


@dataclass(frozen=True)
class Nakagami(Fading):
    """F is Gamma with shape m and mean 1. Rayleigh fading is m = 1."""

    m: float

    def __post_init__(self) -> None:
        if not 0 < self.m < math.inf:
            raise ValueError(f"Nakagami m is {self.m}; it must be positive")

    def moment(self, order: float) -> float:
        if order <= -self.m:
            return math.inf
        return math.exp(math.lgamma(self.m + order) - math.lgamma(self.m) - order * math.log(self.m))

    def sample(self, rng: np.random.Generator, size: int) -> FloatArray:
        return rng.standard_gamma(self.m, size) / self.m

    def survival(self, gain: FloatArray) -> FloatArray:
        from scipy.special import gammaincc

        return np.asarray(gammaincc(self.m, self.m * gain))


@dataclass(frozen=True)
class Rician(Fading):
    """A direct path with k times the power of the scattered ones (k is linear)."""

    k: float

    def __post_init__(self) -> None:
        if not 0 <= self.k < math.inf:
            raise ValueError(f"Rician K is {self.k}; it must be zero or positive")

    def moment(self, order: float) -> float:
        from scipy.special import hyp1f1

        if order <= -1:
            return math.inf
        return float(math.gamma(1 + order) * hyp1f1(-order, 1, -self.k) / (1 + self.k) ** order)

    def sample(self, rng: np.random.Generator, size: int) -> FloatArray:
        return rng.noncentral_chisquare(2, 2 * self.k, size) / (2 * (1 + self.k))

    def survival(self, gain: FloatArray) -> FloatArray:
        from scipy.special import chndtr

        return np.asarray(1 - chndtr(2 * (1 + self.k) * gain, 2, 2 * self.k))


RAYLEIGH = Nakagami(1.0)

# What a config may name: a ready law, or a class that takes one number, as in {nakagami: 2}.
FADING_LAWS: dict[str, Fading | type[Fading]] = {
    "none": NoFading(),
    "rayleigh": RAYLEIGH,
    "nakagami": Nakagami,
    "rician": Rician,
}
