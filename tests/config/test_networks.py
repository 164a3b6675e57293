import pytest

from fdcore.config import build_network, parse
from fdcore.network import (
    RAYLEIGH,
    Association,
    Channel,
    LinkRule,
    LogNormal,
    Nakagami,
    PowerControl,
    Receivers,
    Rician,
)
from tests.config.samples import NETWORK, networks_of, sweep_of

CONTROL = {"users": NETWORK["users"] | {"power_control": {"target": "-80 dBm", "compensation": "80%"}}}
RULE = {
    "downlink": {"weights": {"macro": "10 dB"}, "random": {"lognormal": "4 dB"}},
    "uplink": {"weights": {"small": 2}, "random": "Gain"},
}


def test_the_realistic_keys_reach_the_network_in_si_units():
    keys = {"path_loss_at_1m": 30, "bandwidth": "10 MHz", "downlink_activity": "50%"}
    network = build_network(
        NETWORK | CONTROL | keys | {"noise": {"user": {"figure": "9 dB"}, "bs": "-90 dBm"}}
    )
    assert (network.path_loss_at_1m, network.bandwidth, network.downlink_activity) == (1000, 1e7, 0.5)
    assert network.users.power_control == PowerControl(target=1e-11, compensation=0.8)
    assert network.noise.user == pytest.approx(10 ** ((-174 + 70 + 9 - 30) / 10), rel=1e-11, abs=0)
    assert network.noise.bs == 1e-12


def test_a_noise_figure_follows_a_swept_bandwidth():
    narrow, wide = networks_of(
        {"noise": {"bs": {"figure": "5 dB"}}}, sweep={"bandwidth": ["1 MHz", "20 MHz"]}
    )
    assert wide.noise.bs / narrow.noise.bs == pytest.approx(20)


def test_a_tier_inherits_the_part_of_its_channel_that_it_leaves_out():
    own = {"tiers": {"macro": {"fading": {"rician": "10 dB"}}, "small": {"shadowing": 0}}}
    (network,) = networks_of({"shadowing": 8}, network=own)
    assert network.channels == (Channel(Rician(10), LogNormal(8)), Channel(RAYLEIGH, LogNormal(0)))
    assert network.channel == Channel(RAYLEIGH, LogNormal(8))


def test_a_rule_may_be_spelled_out():
    downlink = LinkRule((10, 1), LogNormal(4))
    rule = build_network(NETWORK | {"association": RULE}).association
    assert rule == Association(downlink, LinkRule((1, 2), "gain"))
    (coupled,) = networks_of({"association": RULE}, network={"association": {"uplink": "downlink"}})
    assert coupled.association == Association(downlink, None)


def test_mappings_merge_key_by_key_and_tiers_keep_their_order():
    changes = {
        "tiers": {"a": {"density": 9, "power": 2}, "macro": {"power": 20}},
        "self_interference": {"bs": 0},
    }
    (network,) = networks_of({"self_interference": {"user": 1e-8, "bs": 1e-5}}, network=changes)
    assert [(tier.name, tier.power) for tier in network.tiers] == [("macro", 20), ("small", 1), ("a", 2)]
    assert network.tiers[0].density == 1e-6
    assert network.self_interference == Receivers(user=1e-8, bs=0)


def test_a_choice_replaces_the_one_below_it():
    base = {"fading": {"nakagami": 2}, "bandwidth": 1e6, "noise": {"user": 1e-13, "bs": {"figure": 2}}}
    changes = {"fading": {"rician": 4}, "noise": {"user": {"figure": 1}, "bs": 1e-14}}
    (network,) = networks_of(base, network=changes)
    assert (network.channel.fading, network.noise.bs) == (Rician(4), 1e-14)
    assert network.noise.user == pytest.approx(10 ** (-14.4), rel=1e-11, abs=0)
    (network,) = networks_of({"fading": {"rician": 4}}, sweep={"fading.nakagami": 3})
    assert network.channel.fading == Nakagami(3)


@pytest.mark.parametrize("off", [None, "off", False])
def test_power_control_can_be_switched_off(off):
    (network,) = networks_of(CONTROL, network={"users": {"power_control": off}})
    assert network.users.power_control is None


def test_null_removes_a_tier_with_its_weights_even_where_it_is_swept():
    networks = networks_of(
        {"association": RULE},
        sweep={"tiers.small.power": [1, 2]},
        cases={"alone": {"tiers": {"small": None}}},
    )
    assert networks[0] == networks[1]
    assert networks[0].association.uplink == LinkRule((1,), "gain")


def test_a_scenario_may_give_the_whole_network():
    (scenario,) = parse({"scenarios": {"own": {"network": NETWORK}}}).scenarios
    assert next(scenario.points()).network == build_network(NETWORK)


def test_a_standalone_scenario_gives_the_same_points():
    (scenario,) = sweep_of(
        {"fading": {"nakagami": 2}, "association": RULE} | CONTROL,
        network={"fading": {"rician": "3 dB"}, "tiers": {"small": None}, "users": {"power_control": "off"}},
        sweep={"users.power": {"from": "0 dBm", "to": "20 dBm", "points": 3}},
        cases={"a": None, "b": {"fd_fraction": 0}},
        montecarlo={"precision": "5%"},
    ).scenarios
    (again,) = parse(scenario.standalone).scenarios
    assert again == scenario and list(again.points()) == list(scenario.points())
    assert scenario.standalone["network"]["fading"] == {"rician": "3 dB"}
