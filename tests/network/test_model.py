import math
from dataclasses import replace

import pytest

from fdcore.network import (
    Association,
    Channel,
    LinkRule,
    LogNormal,
    Nakagami,
    Network,
    NoFading,
    PowerControl,
    Receivers,
    Tier,
    Users,
)

SHADOWED = Channel(Nakagami(2), LogNormal(6))
MEAN_GAIN = math.exp((0.6 * math.log(10)) ** 2 / 2)
NETWORK = Network(
    tiers=(Tier(density=1e-6, power=40, channel=SHADOWED), Tier(density=5e-5, power=1, bias=4)),
    users=Users(density=5e-4, power=0.1),
)


@pytest.mark.parametrize(
    ("preset", "downlink", "uplink", "random"),
    [
        ("mdroa", (40 * MEAN_GAIN, 4), (MEAN_GAIN, 1), "none"),
        ("droa", (40, 4), (1, 1), "gain"),
        ("coupled", (40 * MEAN_GAIN, 4), (40 * MEAN_GAIN, 4), "none"),
        ("nearest", (1, 4), (1, 1), "none"),
    ],
)
def test_presets_give_their_weights(preset, downlink, uplink, random):
    network = replace(NETWORK, association=preset)
    for rule, weights in zip(network.rules, (downlink, uplink), strict=True):
        assert rule.weights == pytest.approx(weights)
        assert rule.random == random
    assert network.coupled == (preset == "coupled")


@pytest.mark.parametrize(
    ("random", "law"),
    [
        ("none", Channel(NoFading())),
        ("shadowing", Channel(NoFading(), LogNormal(6))),
        ("gain", SHADOWED),
        (LogNormal(3), Channel(NoFading(), LogNormal(3))),
    ],
)
def test_the_random_part_takes_its_law_from_the_channel(random, law):
    assert LinkRule((1,), random).random_law(SHADOWED) == law


def test_bias_moments_join_weight_and_random_part():
    moments = replace(NETWORK, association="droa").bias_moments("dl", 0.5)
    assert moments[1] == pytest.approx(2 * math.gamma(1.5))


def test_a_tier_without_a_channel_follows_the_network():
    assert NETWORK.channels == (SHADOWED, Channel())


def test_derived_networks_change_only_their_own_settings():
    leak = Receivers(user=1e-8, bs=1e-5)
    network = replace(NETWORK, fd_fraction=0.4, self_interference=leak, noise=leak)
    assert network.half_duplex() == replace(NETWORK, fd_fraction=0, noise=leak)
    assert network.tdd_uplink() == replace(NETWORK, downlink_activity=0, noise=leak)
    assert {network.geometry(), NETWORK} == {NETWORK}


def test_a_link_is_unbounded_only_if_it_hears_nothing():
    silent = replace(NETWORK, fd_fraction=0, downlink_activity=0)
    assert silent.unbounded_links() == ["dl", "ul"]
    assert replace(silent, noise=Receivers(bs=1e-12)).unbounded_links() == ["dl"]
    assert replace(silent, self_interference=Receivers(user=1e-9)).unbounded_links() == ["ul"]
    assert replace(silent, fd_fraction=0.1).unbounded_links() == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tiers", ()),
        ("path_loss_exponent", 2),
        ("path_loss_exponent", math.nan),
        ("fd_fraction", 1.5),
        ("downlink_activity", -0.1),
        ("self_interference", Receivers(bs=110)),
        ("path_loss_at_1m", 0),
        ("association", "strongest"),
        ("association", Association(LinkRule((1, 2, 3)))),
    ],
)
def test_an_impossible_setting_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=f"^{name} is .*; it must be"):
        replace(NETWORK, **{name: value})


@pytest.mark.parametrize(
    "build",
    [
        lambda: Tier(density=-1, power=1),
        lambda: Tier(density=1, power=math.inf),
        lambda: Tier(density=1, power=1, bias=0),
        lambda: Users(density=0, power=1),
        lambda: Receivers(user=-1),
        lambda: PowerControl(target=1e-9, compensation=1.2),
        lambda: LinkRule((1, 0)),
    ],
)
def test_an_impossible_part_is_refused(build):
    with pytest.raises(ValueError, match="must be"):
        build()
