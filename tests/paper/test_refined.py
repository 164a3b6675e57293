import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.integrate import simpson

from fdcore import analytic
from fdcore.config import build_network
from fdcore.network import LINKS, Association, LinkRule, Receivers
from fdcore.paper.analysis.refinement.tessellation import Tessellation
from tests.cases import reference
from tests.paper.networks import PAPER_EPSILON, any_network, fully_loaded, paper

SIMULATED = [
    case
    for case in reference("montecarlo") + reference("extended")
    if "power_control" not in case["network"]["users"]
]


@pytest.mark.parametrize("case", SIMULATED)
def test_is_within_three_percent_of_the_simulated_references(case):
    rates = analytic.refined(build_network(case["network"]))
    for link in LINKS:
        assert rates[link] == pytest.approx(case[link], rel=0.03, abs=0.001)


def empty_disc_uplink(ratio):
    """The exact uplink rate of one full tier at α = 4 with Rayleigh fading and ν = 0; `ratio` is P/Q.

    With the user 1 away, the coverage is 1/(1 + J(T·ratio)), where πJ(b) integrates b/(b + t⁴) over the
    outside of the user's disc. In direction θ from the BS that starts at t = 2·cos θ.
    """
    log_thresholds, angles = np.arange(-30, 50, 0.1), np.linspace(0, math.pi / 2, 2001)
    root = np.sqrt(ratio * np.exp(log_thresholds))
    facing = simpson(np.arctan2(root[:, None], 4 * np.cos(angles) ** 2), x=angles)
    outside = root * (facing + math.pi**2 / 4) / math.pi
    return 0.1 * np.sum(1 / (1 + outside) / (1 + np.exp(-log_thresholds)))


def test_the_empty_disc_makes_the_uplink_of_a_full_tier_exact():
    exact = empty_disc_uplink(10)
    assert exact == pytest.approx(0.541, abs=5e-4)
    assert analytic.refined(fully_loaded()).uplink == pytest.approx(exact, rel=1e-3)
    assert analytic.bound(fully_loaded()).uplink == pytest.approx(0.483, abs=5e-4)


def test_the_downlink_of_a_full_tier_is_exact():
    assert analytic.refined(fully_loaded()).downlink == pytest.approx(1.488988, abs=1e-6)


def test_with_noise_alone_it_is_the_bound():
    network = paper(fd_fraction=0, downlink_activity=0, noise=Receivers(user=1e-12, bs=1e-9))
    assert list(analytic.refined(network)) == pytest.approx(list(analytic.bound(network)), rel=1e-8)


def test_the_variance_of_a_voronoi_cell_is_the_known_one():
    assert 1 / Tessellation(fully_loaded(), "dl").shapes[0] == pytest.approx(0.280, abs=5e-4)


def test_only_ratios_of_biases_matter():
    rule = Association(LinkRule((4e4, 1e3)), LinkRule((1e-3, 1e-3)))
    scaled, plain = (
        paper(association=rule, self_interference=PAPER_EPSILON),
        paper(self_interference=PAPER_EPSILON),
    )
    assert list(analytic.refined(scaled)) == pytest.approx(list(analytic.refined(plain)), rel=1e-4)


def test_splitting_a_tier_in_two_changes_nothing():
    network = replace(paper(users=50), tiers=paper().tiers[1:])
    half = replace(network.tiers[0], density=network.tiers[0].density / 2)
    split = replace(network, tiers=(half, half))
    assert list(analytic.refined(split)) == pytest.approx(list(analytic.refined(network)), rel=1e-6)


@settings(max_examples=10)
@given(any_network)
def test_rates_are_positive_and_fall_as_more_users_transmit(network):
    quiet, busy = analytic.refined(network), analytic.refined(replace(network, fd_fraction=1))
    assert all(0 < busy[link] <= quiet[link] * (1 + 1e-6) < math.inf for link in LINKS)


def test_digits_depend_neither_on_earlier_calls_nor_on_threads():
    for fraction in (0, 0.9):
        analytic.refined(paper(fd_fraction=fraction, self_interference=PAPER_EPSILON))
    network = paper(fd_fraction=0.3)
    here = [*analytic.bound(network), *analytic.refined(network)]
    script = (
        "from fdcore.analytic import bound, refined; from tests.paper.networks import paper;"
        "network = paper(fd_fraction=0.3); print([*bound(network), *refined(network)])"
    )
    threads = {**os.environ, "OMP_NUM_THREADS": "4", "OPENBLAS_NUM_THREADS": "4"}
    fresh = subprocess.check_output(
        [sys.executable, "-c", script], env=threads, cwd=Path(__file__).parents[2], text=True
    )
    assert fresh.strip() == str(here)
