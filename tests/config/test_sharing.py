"""A grid's networks share their parts, and are still what each point would be by itself."""

import copy
from itertools import combinations

import pytest

from fdcore.config import build_network, parse
from fdcore.config.expansion.sharing import SEPARATE_KEYS
from fdcore.network.identity import fingerprints

BASE = {
    "bandwidth": "10 MHz",
    "tiers": {
        "macro": {"density": 2, "power": 40},
        "micro": {"density": 9, "power": 5},
        "small": {"density": 30, "power": 1},
    },
    "users": {"density": 300, "power": 0.1, "hot_spots": {"tier": "small", "share": 0.5, "radius": "30 m"}},
    "noise": {"user": {"figure": "9 dB"}, "bs": {"figure": "5 dB"}},
    "self_interference": {"user": 0, "bs": 0},
}
AXES = {
    "users.density": [100, 200],
    "self_interference.bs": ["-110 dB", "-100 dB"],
    "self_interference.co_site": ["-120 dB", "-90 dB"],
    "fd_fraction": [0.5, 1],
    "noise.bs.figure": ["3 dB", "7 dB"],
    "downlink_activity": [0.5, 1],
    "path_loss_exponent": [3.5, 4],
    "path_loss_at_1m": ["30 dB", "40 dB"],
    "bandwidth": ["5 MHz", "20 MHz"],  # which moves the noise
    "tiers.micro": [{"density": 8, "power": 5}, None],  # which moves the position of the hot spots' tier
    "tiers.macro.power": [20, 40],
    "shadowing": ["0 dB", "8 dB"],
    "association": ["coupled", "droa"],
}


def alone(values):
    block = copy.deepcopy(BASE)
    for path, value in values.items():
        *parents, key = path.split(".")
        node = block
        for parent in parents:
            node = node[parent]
        node[key] = value
    block["tiers"] = {name: tier for name, tier in block["tiers"].items() if tier}
    return build_network(block)


def test_every_separate_key_is_tried():
    assert set(SEPARATE_KEYS) <= {path.partition(".")[0] for path in AXES}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("order", [1, -1])
def test_each_point_of_a_grid_of_two_keys_is_the_network_that_it_would_be_alone(order):
    pairs = [pair[::order] for pair in combinations(AXES, 2)]
    scenarios = {
        " ".join(pair): {"sweep": {path: AXES[path] for path in pair}, "tasks": "montecarlo"}
        for pair in pairs
    }
    for (first, second), scenario in zip(
        pairs, parse({"network": BASE, "scenarios": scenarios}).scenarios, strict=True
    ):
        found = [point.network for point in scenario.points()]
        expected = [alone({first: one, second: other}) for one in AXES[first] for other in AXES[second]]
        assert found == expected, scenario.name
        assert fingerprints(found[-1]) == fingerprints(expected[-1])
