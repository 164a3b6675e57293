"""A link's gain: H = fading × shadowing."""

import math
from dataclasses import dataclass

import numpy as np

from fdcore.network.fading import RAYLEIGH, Fading
from fdcore.network.types import ComplexArray, FloatArray


@dataclass(frozen=True)
class LogNormal:
    """A log-normal factor with median 1 and the given standard deviation in dB."""

    sigma_db: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.sigma_db < math.inf:
            raise ValueError(f"a log-normal spread is {self.sigma_db} dB; it must be zero or positive")

    @property
    def sigma(self) -> float:
        """Standard deviation of the natural logarithm."""
        return self.sigma_db * math.log(10) / 10

    def moment(self, order: float) -> float:
        return math.exp((order * self.sigma) ** 2 / 2)

    def sample(self, rng: np.random.Generator, size: int) -> FloatArray:
        return np.exp(self.sigma * rng.standard_normal(size)) if self.sigma_db else np.ones(size)


@dataclass(frozen=True)
class Channel:
    """The law of H, independent from link to link."""

    fading: Fading = RAYLEIGH
    shadowing: LogNormal = LogNormal()

    def moment(self, order: float) -> float:
        """E[H^order]; infinite where it diverges."""
        return self.fading.moment(order) * self.shadowing.moment(order)

    def sample(self, rng: np.random.Generator, size: int) -> FloatArray:
        return self.fading.sample(rng, size) * self.shadowing.sample(rng, size)

    def log_spectrum(self, frequency: FloatArray) -> ComplexArray:
        """E[H^(i·frequency)], the characteristic function of ln H."""
        return self.fading.log_spectrum(frequency) * np.exp(-((frequency * self.shadowing.sigma) ** 2) / 2)
