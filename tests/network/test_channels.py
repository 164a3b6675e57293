"""Each law's formulas against its own samples, and against SciPy's distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from fdcore.network import FADING_LAWS, RAYLEIGH, Channel, Fading, LogNormal, Nakagami, NoFading, Rician

# Every law of the table, so that a new one is tested without an edit here.
LAWS = [
    law
    for entry in FADING_LAWS.values()
    for law in ([entry] if isinstance(entry, Fading) else [entry(0.6), entry(4), entry(300)])
]


def draws(law):
    return law.sample(np.random.default_rng(1), 50_000)


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) <= 4 * samples.std() / math.sqrt(len(samples)) + 1e-12


@pytest.mark.parametrize("law", LAWS, ids=str)
class TestFading:
    def test_mean_is_one(self, law):
        assert law.moment(1) == pytest.approx(1)

    def test_moments_match_samples(self, law):
        for order in (-0.2, 0.5, 1, 2):
            assert_mean(draws(law) ** order, law.moment(order))

    def test_survival_matches_samples(self, law):
        for gain in (0.9, 1.1):
            assert_mean(draws(law) > gain, law.survival(np.array(gain)))

    def test_laplace_transform_matches_samples(self, law):
        for s in (0.3, 4.0, 0.2 + 3j):
            assert_mean(np.exp(-s * draws(law)), np.exp(law.log_laplace(np.array(s))))

    def test_laplace_transform_keeps_its_precision_near_zero(self, law):
        s = np.array([1e-30, 1e-30 + 1e-30j])
        assert law.log_laplace(s) == pytest.approx(-s, rel=1e-12, abs=0)

    def test_spectrum_matches_samples(self, law):
        for frequency in (0.5, 3.0, 15.0):
            assert_mean(draws(law) ** (1j * frequency), law.log_spectrum(np.array(frequency)))


def test_nakagami_power_is_gamma():
    gains = np.array([0.01, 0.5, 3])
    assert Nakagami(2.5).survival(gains) == pytest.approx(stats.gamma(2.5, scale=0.4).sf(gains))


def test_rician_amplitude_is_rice():
    gains = np.array([0.01, 0.5, 3])
    amplitude = stats.rice(math.sqrt(2 * 5), scale=math.sqrt(1 / 12))
    assert Rician(5).survival(gains) == pytest.approx(amplitude.sf(np.sqrt(gains)))
    assert Rician(5).moment(0.5) == pytest.approx(amplitude.mean())


def test_moments_that_diverge_are_infinite():
    assert Nakagami(0.5).moment(-0.5) == Rician(3).moment(-1) == Channel(RAYLEIGH).moment(-1) == math.inf


def test_shadowing_has_median_one_and_its_spread_in_db():
    decibels = 10 * np.log10(draws(LogNormal(8)))
    assert_mean(decibels > 0, 0.5)
    assert_mean(decibels**2, 64)


def test_a_channel_is_fading_times_shadowing():
    channel = Channel(Rician(2), LogNormal(4))
    assert_mean(draws(channel), math.exp((0.4 * math.log(10)) ** 2 / 2))
    assert_mean(draws(channel) ** 0.5, channel.moment(0.5))
    assert_mean(draws(channel) ** 1j, channel.log_spectrum(np.array(1.0)))
    assert set(draws(Channel(NoFading()))) == {1}


@pytest.mark.parametrize(
    ("law", "value"), [(Nakagami, 0), (Nakagami, math.nan), (Rician, -1), (Rician, math.inf), (LogNormal, -3)]
)
def test_impossible_parameters_are_refused(law, value):
    with pytest.raises(ValueError, match="must be"):
        law(value)
