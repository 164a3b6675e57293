"""In `refined`, a user and a BS have one gain for association, signal and interference."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fdcore import analytic
from fdcore.config import build_network
from fdcore.network import LINKS, RAYLEIGH, Channel, LogNormal, Nakagami, Network, NoFading, Tier, Users
from tests.cases import reference
from tests.paper.networks import fully_loaded, paper

BY_SHADOWING = [case for case in reference("deployments") if "association by shadowing" in case["name"]]


def shadowed(sigma_db, fading=RAYLEIGH):
    return Channel(fading, LogNormal(sigma_db))


@pytest.mark.parametrize("number", range(2))
def test_association_by_shadowing_is_within_five_percent_of_the_references(number):
    case = BY_SHADOWING[number]
    network, thresholds = build_network(case["network"]), 10 ** (np.array(case["thresholds_db"]) / 10)
    rates, coverage = analytic.refined(network), analytic.coverage(network, thresholds, "refined")
    for link in LINKS:
        assert rates[link] == pytest.approx(case[link], rel=0.05)
        assert coverage[link] == pytest.approx(case[f"{link}_coverage"], rel=0.05)


def test_under_unbounded_shadowing_the_tdd_uplink_has_its_exact_limit():
    # Users then choose independently. Those at the squared biased distance u from the receiver are Poisson,
    # and have rejected it with probability 1 - exp(-u). The typical user is at u = y. Here α = 4.
    u = np.exp(np.arange(-15, 20, 0.1))
    y = u[u < 40]
    thresholds = np.array([0.1, 1, 10])
    exponents = 0.1 * (u * -np.expm1(-u) / (1 + (u / y[:, None]) ** 2 / thresholds[:, None, None])).sum(
        axis=-1
    )
    exact = 0.1 * (y * np.exp(-y - exponents)).sum(axis=-1)
    network = fully_loaded(association="rsrp", channel=shadowed(40)).tdd_uplink()
    assert analytic.coverage(network, thresholds, "refined").uplink == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("rule", ["mdroa", "rsrp", "droa"])
def test_shadowing_set_on_the_only_tier_gives_the_uplink_of_that_set_on_the_network(rule):
    on_network = fully_loaded(association=rule, channel=shadowed(8), fd_fraction=1)
    on_tier = replace(
        on_network, channel=Channel(), tiers=(replace(on_network.tiers[0], channel=shadowed(8)),)
    )
    assert analytic.refined(on_tier).uplink == pytest.approx(analytic.refined(on_network).uplink, rel=1e-9)


def test_faint_shadowing_gives_the_rates_of_a_fixed_rule():
    faint = paper(association="rsrp_decoupled", channel=shadowed(0.001))
    assert list(analytic.refined(faint)) == pytest.approx(list(analytic.refined(paper())), rel=1e-4)


def plain_uplink(network, rng, bs_count=150, typical=60):
    """The mean uplink rate in one drop of two tiers at α = 4 and ν = 1, on a torus, with every pair drawn."""
    side = math.sqrt(bs_count / network.densities.sum())
    tiers = np.repeat([0, 1], rng.poisson(network.densities * side**2))
    bss, users = (
        rng.uniform(0, side, (n, 2))
        for n in (len(tiers), typical + rng.poisson(network.users.density * side**2))
    )

    def path_gains(points):
        gaps = (cdist(points[:, [axis]], bss[:, [axis]]) for axis in range(2))
        return np.maximum(sum(np.minimum(gap, side - gap) ** 2 for gap in gaps), 1e-9) ** -2

    def draws(part, pair_tiers):
        values = np.empty(pair_tiers.shape)
        for tier, channel in enumerate(network.channels):
            values[pair_tiers == tier] = getattr(channel, part).sample(rng, np.sum(pair_tiers == tier))
        return values

    path, pair_tiers = path_gains(users), np.tile(tiers, (len(users), 1))
    fading, shadowing = draws("fading", pair_tiers), draws("shadowing", pair_tiers)
    gains = path * fading * shadowing
    seen = {"none": path, "shadowing": path * shadowing, "gain": gains}
    downlink, uplink = (
        (seen[rule.random] * np.array(rule.weights)[tiers]).argmax(axis=1) for rule in network.rules
    )

    cells, firsts = np.unique(uplink[typical:], return_index=True)  # the users are in random order
    receivers, everyone = uplink[:typical], np.arange(len(bss))
    from_users = network.users.power * (
        gains[typical + firsts][:, receivers] * (cells[:, None] != receivers)
    ).sum(axis=0)
    stronger = np.minimum.outer(tiers[receivers], tiers)  # tier 0 is the stronger
    between_bss = path_gains(bss[receivers]) * draws("fading", stronger) * draws("shadowing", stronger)
    active = np.isin(everyone, downlink[typical:]) | (everyone == downlink[:typical, None])
    from_bss = (between_bss * network.powers[tiers] * active * (everyone != receivers[:, None])).sum(axis=1)
    signal = network.users.power * gains[np.arange(typical), receivers]
    return np.log1p(signal / (from_users + network.downlink_activity * from_bss)).mean()


@pytest.mark.slow
@pytest.mark.parametrize("activity", [0, 1], ids=["tdd", "full duplex"])
@pytest.mark.parametrize(
    ("rule", "target"), [("nearest", 0.03), ("rsrp", 0.05), ("rsrp_decoupled", 0.05), ("droa", 0.05)]
)
def test_tiers_with_their_own_channels_match_a_plain_simulation(rule, target, activity):
    tiers = (
        Tier(density=5e-6, power=2, channel=shadowed(8)),
        Tier(density=1e-5, power=0.2, channel=shadowed(2, Nakagami(3))),
    )
    users = Users(density=3e-5, power=0.2)
    network = Network(
        tiers=tiers, users=users, channel=Channel(NoFading()), association=rule, downlink_activity=activity
    )
    rng = np.random.default_rng(5)
    drops = np.array([plain_uplink(network, rng) for _ in range(400)])
    allowed = target * drops.mean() + 2 * drops.std(ddof=1) / math.sqrt(len(drops))
    assert analytic.refined(network).uplink == pytest.approx(drops.mean(), abs=allowed)
