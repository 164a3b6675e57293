"""Fading laws: power gains with mean 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fdcore.network.types import ComplexArray, FloatArray, RealOrComplex


def _log1p(z: RealOrComplex) -> RealOrComplex:
    """ln(1 + z) for Re z ≥ 0. NumPy's own loses the real part of a small complex z."""
    if not np.iscomplexobj(z):
        return np.log1p(z)
    real, imag = np.real(z), np.imag(z)
    return np.asarray(
        np.log1p(real) + np.log1p((imag / (1 + real)) ** 2) / 2 + 1j * np.arctan2(imag, 1 + real)
    )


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

    @abstractmethod
    def log_laplace(self, s: RealOrComplex) -> RealOrComplex:
        """ln E[exp(-sF)] for Re s ≥ 0, to full relative precision near s = 0."""

    @abstractmethod
    def log_spectrum(self, frequency: FloatArray) -> ComplexArray:
        """E[F^(i·frequency)], the characteristic function of ln F."""


@dataclass(frozen=True)
class NoFading(Fading):
    """F = 1."""

    def moment(self, order: float) -> float:
        return 1.0

    def sample(self, rng: np.random.Generator, size: int) -> FloatArray:
        return np.ones(size)

    def survival(self, gain: FloatArray) -> FloatArray:
        return (gain < 1).astype(np.float64)

    def log_laplace(self, s: RealOrComplex) -> RealOrComplex:
        return -s

    def log_spectrum(self, frequency: FloatArray) -> ComplexArray:
        return np.ones(frequency.shape, dtype=np.complex128)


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

    def log_laplace(self, s: RealOrComplex) -> RealOrComplex:
        return -self.m * _log1p(s / self.m)

    def log_spectrum(self, frequency: FloatArray) -> ComplexArray:
        from scipy.special import loggamma

        order = 1j * frequency
        return np.asarray(np.exp(loggamma(self.m + order) - math.lgamma(self.m) - order * math.log(self.m)))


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

    def log_laplace(self, s: RealOrComplex) -> RealOrComplex:
        scattered = s / (1 + self.k)
        return np.asarray(-_log1p(scattered) - self.k * (scattered / (1 + scattered)))

    def log_spectrum(self, frequency: FloatArray) -> ComplexArray:
        from scipy.special import gammaln, xlogy

        # (1 + k)·F is Gamma(1 + J) with J Poisson(k). A wide Poisson law is smooth enough to sample sparsely.
        spread = math.sqrt(self.k)
        first, stride = max(0, int(self.k - 9 * spread)), max(1, int(spread / 4))
        counts = np.arange(first, self.k + 9 * spread + 20, stride)
        weights = np.exp(xlogy(counts, self.k) - self.k - gammaln(1 + counts))
        total = np.zeros(frequency.shape, dtype=np.complex128)
        for shape, weight in zip(1 + counts, weights / weights.sum(), strict=True):
            shift = np.exp(1j * frequency * math.log(shape / (1 + self.k)))
            total += weight * shift * Nakagami(shape).log_spectrum(frequency)
        return total


RAYLEIGH = Nakagami(1.0)

# What a config may name: a ready law, or a class that takes one number, as in {nakagami: 2}.
FADING_LAWS: dict[str, Fading | type[Fading]] = {
    "none": NoFading(),
    "rayleigh": RAYLEIGH,
    "nakagami": Nakagami,
    "rician": Rician,
}
