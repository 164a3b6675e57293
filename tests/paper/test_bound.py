import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from scipy.integrate import quad
from scipy.special import gammainc, hyp2f1

from benchmarks.bound import by_quad
from fdcore import analytic
from fdcore.config import build_network
from fdcore.network import (
    LINKS,
    Association,
    Channel,
    LinkRule,
    LogNormal,
    Nakagami,
    NoFading,
    PowerControl,
    Receivers,
    Rician,
)
from tests.cases import reference
from tests.paper.networks import PAPER_EPSILON, any_network, fully_loaded, mixed, paper


@pytest.mark.parametrize("case", reference("bound"))
def test_matches_the_reference(case):
    assert list(analytic.bound(build_network(case["network"]))) == pytest.approx(
        [case["dl"], case["ul"]], rel=1e-6
    )


@pytest.mark.parametrize(
    "network",
    [
        paper(path_loss_exponent=2.001, self_interference=PAPER_EPSILON),
        paper(path_loss_exponent=12, noise=Receivers(user=1e-20, bs=1e-25)),
        paper(self_interference=Receivers(user=1, bs=1), path_loss_at_1m=1e12),
        paper(users=1e-9),
        paper(fd_fraction=1e-9, downlink_activity=0),
        paper(fd_fraction=0, downlink_activity=0, noise=Receivers(user=1e-13, bs=1e-12)),
        paper(downlink_activity=0.3, association="coupled", channel=Channel(Nakagami(0.1))),
    ],
)
def test_stays_accurate_for_tiny_and_huge_rates(network):
    expected = [by_quad(network, link, 1e-9) for link in LINKS]
    assert list(analytic.bound(network)) == pytest.approx(expected, rel=1e-7, abs=0)


def single_integral(numerator, exponent):
    def integrand(log_s):
        return numerator(math.exp(log_s)) / (1 + exponent(math.exp(log_s)))

    return quad(integrand, -40, 80, points=[-5, 0, 5], epsrel=1e-10, limit=200)[0]


def no_fading_numerator(s):
    return -math.expm1(-s)


def no_fading_xi(s):
    """Ξ₁ at α = 4."""
    return math.sqrt(math.pi * s) * gammainc(0.5, s) + math.expm1(-s)


@pytest.mark.parametrize(
    ("settings", "numerator", "xi", "bias_moment", "gain_moment"),
    [
        ({"association": "droa"}, no_fading_numerator, no_fading_xi, math.gamma(1.5), math.gamma(1.5)),
        ({"channel": Channel(NoFading())}, no_fading_numerator, no_fading_xi, 1, 1),
        ({}, lambda s: s / (1 + s), lambda s: hyp2f1(1, -0.5, 0.5, -s) - 1, 1, math.gamma(1.5)),
    ],
    ids=["droa", "no fading", "rayleigh"],
)
@pytest.mark.parametrize("users", [200, 1e12], ids=["with voids", "full load"])
def test_the_special_cases_of_the_paper(settings, numerator, xi, bias_moment, gain_moment, users):
    network = paper(users=users, fd_fraction=0.6, **settings)
    densities, powers = network.densities, network.powers
    downlink, uplink = (
        analytic.non_void_probabilities(network, link) if users < 1e12 else 1 for link in LINKS
    )
    mapped = densities * np.sqrt(powers)
    stable = math.sqrt(math.pi) * gain_moment / bias_moment
    from_users = stable * 0.6 * np.sum(densities * uplink) * math.sqrt(0.1) / mapped.sum()
    radiating = np.sum(mapped * downlink) / mapped.sum()
    at_station = stable * np.sum(densities * uplink * (np.sqrt(powers / 0.1) + 0.6)) / densities.sum()
    expected = [
        single_integral(numerator, lambda s: radiating * xi(s) + from_users * math.sqrt(s)),
        single_integral(numerator, lambda s: at_station * math.sqrt(s)),
    ]
    assert list(analytic.bound(network)) == pytest.approx(expected, rel=1e-8)


def test_without_self_interference_the_double_integral_becomes_the_single_one():
    network = mixed("shadowing")
    faint = replace(network, self_interference=Receivers(user=1e-40, bs=1e-40))
    assert list(analytic.bound(faint)) == pytest.approx(list(analytic.bound(network)), rel=1e-8)


@pytest.mark.parametrize(("alpha", "rate"), [(4, 1.488988), (3, 0.871260)])
def test_one_full_tier_has_the_known_downlink_rate(alpha, rate):
    assert analytic.bound(fully_loaded(path_loss_exponent=alpha)).downlink == pytest.approx(rate, abs=1e-6)


def test_the_misprinted_rayleigh_numerator_would_miss_the_known_rate():
    def printed_xi(s):
        inner = quad(lambda v: math.exp(-s / v**2), 0, 1)[0]
        return math.pi / 2 * math.sqrt(s) + math.gamma(1.5) * (inner - 1)

    assert single_integral(no_fading_numerator, printed_xi) == pytest.approx(1.71, abs=0.005)


@pytest.mark.parametrize("factor", [1e-6, 1e3])
def test_scaling_every_bias_changes_no_rate(factor):
    rule = Association(LinkRule((40 * factor, factor)), LinkRule((factor, factor)))
    rates = analytic.bound(paper(self_interference=PAPER_EPSILON, association=rule))
    assert list(rates) == pytest.approx(
        list(analytic.bound(paper(self_interference=PAPER_EPSILON))), rel=1e-8
    )
    assert rates.uplink == pytest.approx(0.0401, abs=5e-5)


def test_the_misprinted_self_interference_term_would_raise_the_uplink_ninefold():
    # Dividing by πλ̃ in place of (πλ̃)² is the same as multiplying ε by πλ̃.
    misprinted = paper(self_interference=Receivers(bs=1e-5 * math.pi * 51e-6))
    assert analytic.bound(misprinted).uplink == pytest.approx(0.3538, abs=5e-5)


def idealized_rates(network, link, rng, samples=12_000, points=40):
    """The paper's assumptions, simulated plainly: the nearest points exactly, and the mean of the rest.

    As in the paper, and unlike in the physical network, users interfere through fresh draws of its channel.
    """
    alpha, rule = network.path_loss_exponent, network.rules[link]

    def field(density, channel):
        squared = rng.exponential(1 / (math.pi * density), (samples, points)).cumsum(axis=1)
        fading, shadowing = (law.sample(rng, squared.size) for law in (channel.fading, channel.shadowing))
        far = math.pi * density * channel.moment(1) * squared[:, -1] ** (1 - alpha / 2) / (alpha / 2 - 1)
        return squared ** (-alpha / 2), fading.reshape(squared.shape), shadowing.reshape(squared.shape), far

    def received(density, power, channel):
        path, fading, shadowing, far = field(density, channel)
        return power * ((path * fading * shadowing).sum(axis=1) + far)

    radiating = network.downlink_activity * analytic.non_void_probabilities(network, link)
    user_density = network.fd_fraction * np.sum(
        network.densities * analytic.non_void_probabilities(network, "ul")
    )
    interference = received(user_density, network.users.power, network.channel)
    scores, gains = [], []
    for tier, channel, weight, chance in zip(
        network.tiers, network.channels, rule.weights, radiating, strict=True
    ):
        path, fading, shadowing, far = field(tier.density, channel)
        if isinstance(rule.random, LogNormal):
            psi = rule.random.sample(rng, path.size).reshape(path.shape)
        else:
            psi = {"none": 1, "shadowing": shadowing, "gain": fading * shadowing}[rule.random]
        scores.append(weight * psi * path)
        gains.append(fading * shadowing * path)
        interference += (
            chance * tier.power * far
            if link == "dl"
            else received(chance * tier.density, tier.power, channel)
        )
    serving, gains, rows = np.hstack(scores).argmax(axis=1), np.hstack(gains), np.arange(samples)
    powers = np.repeat(network.powers, points)
    signal_power, receiver_power = powers[serving], network.users.power
    if link == "dl":
        others = gains * powers * (rng.random(gains.shape) < np.repeat(radiating, points))
        others[rows, serving] = 0
        interference += others.sum(axis=1)
    else:
        signal_power, receiver_power = receiver_power, signal_power
    noise = network.self_interference.of(link) * receiver_power + network.noise.of(link)
    return np.log1p(signal_power * gains[rows, serving] / (interference + noise * network.path_loss_at_1m))


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("random", ["none", "shadowing", "gain", LogNormal(8)])
def test_the_general_rule_matches_a_simulation_of_the_papers_assumptions(random, link):
    network = mixed(
        random,
        fd_fraction=0.5,
        downlink_activity=0.7,
        path_loss_at_1m=100,
        noise=Receivers(user=1e-10, bs=1e-11),
        self_interference=Receivers(user=1e-10, bs=1e-11),
    )
    rates = idealized_rates(network, link, np.random.default_rng(4))
    assert analytic.bound(network)[link] == pytest.approx(
        rates.mean(), abs=4 * rates.std() / math.sqrt(len(rates))
    )


@pytest.mark.parametrize(
    ("channel", "limit"),
    [
        (Channel(Rician(0)), Channel()),
        (Channel(Rician(1e8)), Channel(NoFading())),
        (Channel(Nakagami(1e8)), Channel(NoFading())),
        (Channel(shadowing=LogNormal(1e-4)), Channel()),
    ],
)
def test_laws_reach_their_limits(channel, limit):
    expected = list(analytic.bound(paper(channel=limit)))
    assert list(analytic.bound(paper(channel=channel))) == pytest.approx(expected, rel=1e-6)


@given(any_network)
def test_rates_are_positive_and_fall_as_more_users_transmit(network):
    quiet, busy = analytic.bound(network), analytic.bound(replace(network, fd_fraction=1))
    assert all(0 < busy[link] <= quiet[link] * (1 + 1e-7) < math.inf for link in LINKS)


@given(any_network)
def test_splitting_a_tier_in_two_changes_nothing(network):
    half = replace(network.tiers[0], density=network.tiers[0].density / 2)
    split = replace(network, tiers=(half, *network.tiers[1:], half))
    assert list(analytic.bound(split)) == pytest.approx(list(analytic.bound(network)), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "compute",
    [
        analytic.bound,
        analytic.refined,
        lambda network: analytic.coverage(network, [1]),
        lambda network: analytic.percentiles(network, [5], "refined"),
    ],
)
def test_what_cannot_be_modelled_is_refused(compute):
    network = paper()
    control = PowerControl(target=1e-11, compensation=0.8, shadowing=True)
    users = replace(network.users, power_control=control)
    with pytest.raises(ValueError, match=r"power_control.*montecarlo"):
        compute(replace(network, users=users))
    with pytest.raises(ValueError, match=r"tiers\[1\].height .* cannot model; use montecarlo"):
        compute(replace(network, tiers=(network.tiers[0], replace(network.tiers[1], height=10))))
    with pytest.raises(ValueError, match="infinite on ul"):
        compute(paper(fd_fraction=0, downlink_activity=0, noise=Receivers(user=1e-12)))
