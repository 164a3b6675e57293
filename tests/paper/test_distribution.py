import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import brentq
from scipy.special import hyp2f1

from fdcore import analytic
from fdcore.config import build_network
from fdcore.network import LINKS, Channel, LogNormal, Nakagami, NoFading, Receivers, Rician
from tests.cases import reference
from tests.paper.networks import PAPER_EPSILON, any_network, fully_loaded, mixed, paper

METHODS = ["bound", "refined"]
THRESHOLDS = np.geomspace(1e-6, 1e6, 37)


def rayleigh_coverage(threshold):
    return 1 / (1 + np.sqrt(threshold) * np.arctan(np.sqrt(threshold)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fading", [Nakagami(1), Rician(0)], ids=["quadrature", "inversion"])
def test_one_full_tier_has_the_known_coverage(method, fading):
    coverage = analytic.coverage(fully_loaded(channel=Channel(fading)), THRESHOLDS, method).downlink
    assert coverage == pytest.approx(rayleigh_coverage(THRESHOLDS), abs=1e-7)


def test_nakagami_coverage_matches_the_derivative_of_the_transform():
    # For m = 2 the coverage is K(2T) - 2T·K'(2T), and K(2T) = 1/₂F₁(2, -δ; 1-δ; -T).
    value, slope = hyp2f1(2, -0.5, 0.5, -THRESHOLDS), 2 * hyp2f1(3, 0.5, 1.5, -THRESHOLDS)
    coverage = analytic.coverage(fully_loaded(channel=Channel(Nakagami(2))), THRESHOLDS).downlink
    assert coverage == pytest.approx(1 / value + THRESHOLDS * slope / value**2, abs=1e-7)


@pytest.mark.parametrize(("method", "at_kink"), [("bound", 1e-4), ("refined", 5e-4)])
@pytest.mark.parametrize("alpha", [2.5, 4, 6])
@pytest.mark.parametrize("settings", [{"channel": Channel(NoFading())}, {"association": "droa"}])
def test_the_strongest_station_covers_by_a_power_law_above_the_kink(method, at_kink, alpha, settings):
    thresholds = np.array([1, 1.02, 1.1, 3, 100])
    coverage = analytic.coverage(
        fully_loaded(path_loss_exponent=alpha, **settings), thresholds, method
    ).downlink
    exact = np.sinc(2 / alpha) * thresholds ** (-2 / alpha)
    assert coverage == pytest.approx(exact, abs=at_kink)
    assert coverage[3:] == pytest.approx(exact[3:], abs=at_kink / 100)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [1e-14, 1e-2])
def test_percentiles_with_noise_alone_follow_from_the_serving_distance(method, noise):
    network = fully_loaded(
        channel=Channel(NoFading()), downlink_activity=0, noise=Receivers(user=noise, bs=noise)
    )
    percents = np.array([0.01, 5, 50, 99.9])
    squared = -np.log(percents / 100) / (math.pi * 1e-5)
    for rates, power in zip(analytic.percentiles(network, percents, method), (1, 0.1), strict=True):
        assert rates == pytest.approx(np.log1p(power / noise / squared**2), rel=1e-4, abs=0)


def test_percentiles_are_resolved_down_to_tiny_rates():
    # The uplink's coverage is 1/(1 + (π/2)·√(T·P/Q)).
    percents = np.array([0.001, 0.1, 5, 95])
    expected = np.log1p(0.1 * (percents / (100 - percents) * 2 / math.pi) ** 2)
    assert expected[0] < 1e-10
    for fading in (Nakagami(1), Rician(0)):
        rates = analytic.percentiles(fully_loaded(channel=Channel(fading)), percents).uplink
        assert rates == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_the_cell_edge_of_one_full_tier_is_the_known_one(method):
    expected = math.log1p(brentq(lambda threshold: rayleigh_coverage(threshold) - 0.95, 1e-3, 1))
    assert analytic.percentiles(fully_loaded(), 5, method).downlink == pytest.approx(expected, rel=1e-5)


def integrated_coverage(network, method):
    logs = np.arange(-100, 200, 0.04)
    return [
        0.04 * np.sum(link / (1 + np.exp(-logs))) for link in analytic.coverage(network, np.exp(logs), method)
    ]


@pytest.mark.parametrize(("method", "tolerance"), [("bound", 1e-5), ("refined", 1e-3)])
@pytest.mark.parametrize(
    "network",
    [
        paper(self_interference=PAPER_EPSILON),
        paper(association="droa", users=50, self_interference=PAPER_EPSILON),
        paper(association="coupled", channel=Channel(NoFading()), path_loss_exponent=2.5),
        paper(association="nearest", channel=Channel(Nakagami(0.6), LogNormal(8)), fd_fraction=0.4),
        mixed("none", noise=Receivers(user=1e-9, bs=1e-9)),
        mixed("shadowing", downlink_activity=0),
        mixed(LogNormal(6)),
    ],
)
def test_coverage_integrates_to_the_mean_rate(network, method, tolerance):
    mean = list(getattr(analytic, method)(network))
    assert integrated_coverage(network, method) == pytest.approx(mean, rel=tolerance)


@settings(max_examples=20)
@given(any_network)
def test_coverage_integrates_to_the_bound_on_any_network(network):
    mean = list(analytic.bound(network))
    assert integrated_coverage(network, "bound") == pytest.approx(mean, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    "case", [case for case in reference("extended") if "power_control" not in case["network"]["users"]]
)
def test_refined_coverage_is_near_the_simulated_references(case):
    thresholds = 10 ** (np.array(case["thresholds_db"]) / 10)
    coverage = analytic.coverage(build_network(case["network"]), thresholds, "refined")
    for link in LINKS:
        assert coverage[link] == pytest.approx(case[f"{link}_coverage"], rel=0.03, abs=0.001)


def test_results_keep_the_shape_of_the_question():
    assert analytic.coverage(paper(), [[0], [math.inf]]).uplink.tolist() == [[1], [0]]
    assert (
        analytic.coverage(paper(), []).uplink.shape == analytic.percentiles(paper(), []).uplink.shape == (0,)
    )


@pytest.mark.parametrize(
    ("function", "values", "method", "named"),
    [
        (analytic.coverage, [-10], "bound", "not dB"),
        (analytic.coverage, [math.nan], "bound", "thresholds"),
        (analytic.coverage, [1], "montecarlo", "bound or refined"),
        (analytic.percentiles, [0], "bound", "above 0"),
        (analytic.percentiles, [100], "refined", "below 100"),
    ],
)
def test_bad_questions_are_refused(function, values, method, named):
    with pytest.raises(ValueError, match=named):
        function(paper(), values, method)
