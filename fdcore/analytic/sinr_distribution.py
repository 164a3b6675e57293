"""The law of the SINR, from the Laplace transform of Z. See docs/analysis.md."""

import math

import numpy as np

from fdcore.analytic.grid import DEPTH, STEP, LogGrid, interpolation
from fdcore.analytic.link_model import LinkModel
from fdcore.network import RAYLEIGH, Channel, FloatArray
from fdcore.network.types import ComplexArray, RealOrComplex

_OVERSAMPLING = 4


def _support(model: LinkModel) -> tuple[float, float]:
    """The range of ln s over which the transforms fall from 1 to 0, within e^-DEPTH."""
    sizes = np.log(model.strength + model.floors)
    return min((-DEPTH - sizes.max()) / model.delta, model.span()[0]), (DEPTH - sizes.min()) / model.delta


def _log_range(gain: Channel) -> tuple[float, float]:
    """The range of ln H that holds all but about e^-DEPTH of its law, by Markov's inequality."""
    orders = [2.0**-halvings for halvings in range(-1, 16)]
    depth = min((DEPTH + math.log(gain.fading.moment(-order))) / order for order in orders)
    height = (DEPTH + math.log(gain.fading.moment(2))) / 2
    return -depth - 7 * gain.shadowing.sigma, height + 7 * gain.shadowing.sigma


def _bandwidth(model: LinkModel) -> float:
    """The frequency in ln(SINR) beyond which the signal's own fading has smoothed everything away."""
    candidates = np.arange(32, model.bandwidth, 8.0)
    left = np.max([np.abs(gain.log_spectrum(candidates / 2)) for gain in model.gains], axis=0)
    return float(min(candidates[left < 1e-9], default=model.bandwidth))


def _spectrum_of_inverse(
    transform: RealOrComplex, grid: LogGrid, frequency: FloatArray, size: int
) -> ComplexArray:
    """E[Z^(-iω)] at ω = (k + ½)·2π/(size·step), from ∫ s^(iω-1)·E[exp(-sZ)] ds = Γ(iω)·E[Z^(-iω)].

    The transform tends to 1 on the left, so its differences are transformed in its place.
    """
    from scipy.special import loggamma

    drops = -np.diff(transform) * np.exp(1j * frequency[0] * grid.step * np.arange(grid.size - 1))
    sums = grid.step * size * np.fft.ifft(drops, size)[: len(frequency)]
    kernel = np.exp(loggamma(1j * frequency) + (grid.angle - 1j * grid.start) * frequency)
    return np.asarray(sums / (kernel * -np.expm1(-1j * frequency * grid.step)))


def _by_inversion(model: LinkModel) -> tuple[LogGrid, list[FloatArray]]:
    """P(H/Z > x) for each tier, from the characteristic function of ln H - ln Z by Gil-Pelaez's formula."""
    from scipy.special import erfc

    band = _bandwidth(model)
    # Dividing by Γ(iω) magnifies errors by exp((π/2 - angle)·ω), so the ray lies near the imaginary axis.
    grid = model.grid(*_support(model), step=5 / band, angle=math.pi / 2 - 8 / band)
    lows, highs = zip(*map(_log_range, model.gains), strict=True)
    size = 1 << (grid.size + math.ceil((max(highs) - min(lows)) / grid.step)).bit_length()
    table = LogGrid(grid.start + min(lows), grid.step / _OVERSAMPLING, size * _OVERSAMPLING)
    orders = np.arange(band * size * grid.step / (2 * math.pi)) + 0.5
    frequency = orders * 2 * math.pi / (size * grid.step)
    # A smooth cut keeps the ringing from a kink, which the law has without fading, close to that kink.
    weights = erfc((frequency / band - 0.7) / 0.07) / 2 * np.exp(-1j * frequency * table.start) / orders
    turn = np.exp(-1j * math.pi * np.arange(table.size) / table.size)
    curves = []
    for gain, transform in zip(model.gains, model.transforms(grid), strict=True):
        spectrum = gain.log_spectrum(frequency) * _spectrum_of_inverse(transform, grid, frequency, size)
        curves.append(0.5 + (turn * np.fft.fft(weights * spectrum, table.size)).imag / math.pi)
    return table, curves


def _by_quadrature(model: LinkModel) -> tuple[LogGrid, list[FloatArray]]:
    """With an exponential H, P(H/Z > x) is the transform itself at s = x."""
    grid = model.grid(*_support(model), step=STEP / 2)
    return grid, [np.real(transform) for transform in model.transforms(grid)]


class SinrLaw:
    """The law of the typical user's SINR on one link."""

    def __init__(self, model: LinkModel) -> None:
        exponential = set(model.gains) == {Channel(RAYLEIGH)}
        self._grid, curves = (_by_quadrature if exponential else _by_inversion)(model)
        self._curves = [np.minimum.accumulate(curve) for curve in curves]  # ringing must not make one rise
        self._shares, self._log_scales = model.shares, model.log_scales

    def coverage(self, log_thresholds: FloatArray) -> FloatArray:
        """P(ln SINR > log_thresholds)."""
        total = np.zeros(log_thresholds.shape)
        first, last = self._grid.logs[[0, -1]]
        for share, log_scale, curve in zip(self._shares, self._log_scales, self._curves, strict=True):
            logs = log_thresholds - log_scale
            indices, weights = interpolation(self._grid, logs, 8)
            total += share * np.select(
                [logs < first, logs > last], [1, 0], (curve[indices] * weights).sum(axis=-1)
            )
        return np.asarray(np.clip(total, 0, 1))

    def rate_quantiles(self, shares: FloatArray) -> FloatArray:
        """The values of ln(1 + SINR) that these shares of the users fall below, by bisection in ln SINR."""
        low = np.full(shares.shape, self._grid.start + self._log_scales.min())
        width = self._grid.size * self._grid.step + np.ptp(self._log_scales)
        while width > 1e-9:
            width /= 2
            low += width * (self.coverage(low + width) > 1 - shares)
        return np.asarray(np.logaddexp(0, low))
