"""Generated configs: each is refused cleanly, or loads and gives finite rates."""

import contextlib
import copy
import math
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdcore import analytic
from fdcore.config import ConfigError, build_network, describe, load, parse
from fdcore.config.expansion.paths import all_paths
from fdcore.config.syntax import quantities
from fdcore.montecarlo.poisson.window import choose_window
from fdcore.montecarlo.simulate import simulate_drops
from fdcore.network import ASSOCIATION_PRESETS, BeyondLimitsError
from tests.config.samples import CLEAN, NETWORK, write

RICH = {
    "seed": 1,
    "report": {"unit": "bits", "claims": True},
    "montecarlo": {"precision": "1%"},
    "network": NETWORK
    | {
        "fading": {"nakagami": 2},
        "bandwidth": "20 MHz",
        "noise": {"user": {"figure": "9 dB"}, "bs": 0},
        "association": {
            "downlink": {"weights": {"macro": 4}, "random": {"lognormal": 4}},
            "uplink": "downlink",
        },
    },
    "scenarios": {
        "a": {
            "network": {"users": {"power_control": {"target": "-80 dBm", "compensation": 1}}},
            "sweep": {"fd_fraction": {"from": 0, "to": 1, "points": 3}, "fading": ["none", {"rician": 1}]},
            "cases": {"one": {"tiers": {"small": None}}, "two": {}},
            "tasks": ["montecarlo", "scheduling"],
            "rates_from": "montecarlo",
            "coverage": {"thresholds_db": [0], "percentiles": {"from": 5, "to": 50, "points": 2}},
            "scheduling": {"policies": ["max_weight"], "arrivals": [{"ul": 1, "dl": 1}]},
            "plot": {"x": "fd_fraction", "scale": "log"},
        }
    },
}


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


PATHS = st.sampled_from([".".join(keys).replace("*", "small") for keys in all_paths()])
KEYS = st.sampled_from(sorted({str(key) for _, key in places(RICH)})) | PATHS | st.text(max_size=3)
WORDS = st.sampled_from([None, True, 0, 1, 3, 0.5, "3 dB", "-90 dBm", "none", "droa", "downlink", "off"])
JUNK = st.recursive(
    WORDS | WORDS | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=5,
)


def use(sweep):
    assert describe(sweep)
    for scenario in sweep.scenarios:
        assert len(list(islice(scenario.points(), 50))) == min(scenario.size, 50)


@settings(max_examples=200)
@given(st.data())
def test_a_mangled_config_is_refused_or_loads(data):
    config = copy.deepcopy(RICH)
    for _ in range(data.draw(st.integers(1, 3))):
        spots = list(places(config))
        node, key = spots[data.draw(st.integers(0, len(spots) - 1))]
        action = data.draw(st.sampled_from(["replace", "add", "remove"]))
        if action == "remove":
            del node[key]
        else:
            node[data.draw(KEYS) if action == "add" and isinstance(node, dict) else key] = data.draw(JUNK)
    with contextlib.suppress(ConfigError):
        use(parse(config))


@settings(max_examples=150)
@given(st.dictionaries(PATHS, JUNK, min_size=1, max_size=2))
def test_any_sweep_is_refused_or_gives_its_points(axes):
    with contextlib.suppress(ConfigError):
        use(parse({"network": RICH["network"], "scenarios": {"a": {"sweep": axes}}}))


SPLICES = st.sampled_from(
    [*(bytes([c]) for c in b"\t\n,:-?[]{}'\"#|>%!\\"), b"&a ", b"*a ", b"<<: ", b"---\n"]
)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 8), SPLICES | st.binary(max_size=3))))
def test_a_mangled_file_is_refused_or_loads(tmp_path_factory, edits):
    content = bytearray(CLEAN.encode())
    for start, length, splice in edits:
        content[start : start + length] = splice
    with contextlib.suppress(ConfigError):
        use(load(write(tmp_path_factory.getbasetemp(), bytes(content))))


def allowed(quantity):
    """The ends of a quantity's range, and values between them that are even in their logarithm."""
    low = quantity.low + 1e-9 * (quantity.low in quantity.open_ends)
    between = st.floats(math.log(max(low, 1e-30)), math.log(quantity.high)).map(math.exp)
    return st.sampled_from([low, quantity.high, *[0] * quantity.may_be_zero]) | between


def block(required=(), **keys):
    keys = {key: allowed(v) if isinstance(v, quantities.Quantity) else v for key, v in keys.items()}
    optional = {key: value for key, value in keys.items() if key not in required}
    return st.fixed_dictionaries({key: keys[key] for key in required}, optional=optional)


FADING = st.sampled_from(["none", "rayleigh"]) | st.one_of(
    block([name], **{name: quantity}) for name, quantity in quantities.FADING_PARAMETERS.items()
)
FIELD = {"required": ["density", "power"], "density": quantities.DENSITY, "power": quantities.POWER}
TIER = block(**FIELD, bias=quantities.WEIGHT, fading=FADING, shadowing=quantities.SPREAD)
RULE = block(
    weights=block(a=quantities.WEIGHT),
    random=st.sampled_from(["none", "shadowing", "gain"]) | block(["lognormal"], lognormal=quantities.SPREAD),
)
NETWORKS = block(
    ["tiers", "users"],
    tiers=block(["a"], a=TIER, b=TIER),
    users=block(**FIELD),
    path_loss_exponent=quantities.EXPONENT,
    path_loss_at_1m=quantities.LOSS,
    fading=FADING,
    shadowing=quantities.SPREAD,
    association=st.sampled_from(list(ASSOCIATION_PRESETS))
    | block(["downlink", "uplink"], downlink=RULE, uplink=RULE | st.just("downlink")),
    self_interference=block(user=quantities.RESIDUAL, bs=quantities.RESIDUAL),
    noise=block(user=quantities.NOISE, bs=quantities.NOISE),
    fd_fraction=quantities.FRACTION,
    downlink_activity=quantities.FRACTION,
)


@settings(max_examples=60)
@given(NETWORKS)
def test_the_bound_is_finite_over_the_whole_accepted_range(mapping):
    network = build_network(mapping)
    if not network.unbounded_links():
        rates = analytic.bound(network)
        assert 0 <= rates.downlink < math.inf and 0 <= rates.uplink < math.inf


@pytest.mark.slow
@settings(max_examples=60)
@given(NETWORKS)
def test_the_other_methods_are_finite_or_refuse_the_network(mapping):
    network = build_network(mapping)
    if network.unbounded_links():
        return
    with contextlib.suppress(BeyondLimitsError):
        assert all(0 <= rate < math.inf for rate in analytic.refined(network))
    try:
        window = choose_window(network.geometry())
    except BeyondLimitsError:
        return
    if window.stations * (1 + window.near) ** 2 + window.arrivals / 10 < 3e5:  # larger ones only take longer
        [vector] = simulate_drops([network], seed=1, drops=range(2), distribution=True)
        assert np.isfinite(vector).all()
