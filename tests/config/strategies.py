"""Hypothesis strategies for `network` blocks."""

import math
from dataclasses import replace

from hypothesis import strategies as st

from fdcore.config.syntax import quantities
from fdcore.network import ASSOCIATION_PRESETS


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
ASSOCIATION = st.sampled_from(list(ASSOCIATION_PRESETS)) | block(
    ["downlink", "uplink"], downlink=RULE, uplink=RULE | st.just("downlink")
)
NETWORKS = block(
    ["tiers", "users"],
    tiers=block(["a"], a=TIER, b=TIER),
    users=block(**FIELD),
    path_loss_exponent=quantities.EXPONENT,
    path_loss_at_1m=quantities.LOSS,
    fading=FADING,
    shadowing=quantities.SPREAD,
    association=ASSOCIATION,
    self_interference=block(user=quantities.RESIDUAL, bs=quantities.RESIDUAL),
    noise=block(user=quantities.NOISE, bs=quantities.NOISE),
    fd_fraction=quantities.FRACTION,
    downlink_activity=quantities.FRACTION,
)


def deployments(value):
    """Networks with every key of a deployment. `value(quantity, low, high)` is told a usual range."""
    q, share = quantities, st.sampled_from([0, 1]) | st.floats(0.01, 1)
    distance, slope = value(q.DISTANCE, 20, 800), value(q.SLOPE, 1.8, 4.5)
    chance = (
        share
        | st.just("pico")
        | block(["decay"], near=value(q.CLEARANCE, 5, 50), decay=distance)
        | block(["within"], within=distance, share=share)
    )
    state = {
        "exponent": slope,
        "loss_at_1m": value(q.LOSS, 10, 60),
        "breakpoints": block(["distance", "exponent"], distance=distance, exponent=slope),
        "fading": FADING,
        "shadowing": value(q.SPREAD, 1, 12),
    }
    name = st.sampled_from(["uma", "umi"])
    law = (
        name
        | block(["model"], model=name, fading=FADING, los=block(fading=FADING, probability=chance))
        | block(**state, los=block(["probability"], **state, probability=chance))
    )
    tilt, width, depth = st.floats(-90, 90), value(q.BEAMWIDTH, 5, 120), value(q.ATTENUATION, 10, 40)
    elements = value(q.ELEMENTS, 1, 16).map(round)
    antenna = block(
        gain=value(q.GAIN, 1, 20),
        sectors=value(q.SECTORS, 1, 6).map(round),
        beamwidth=block(horizontal=width, vertical=width),
        tilt=tilt,
        max_attenuation=depth,
        vertical_side_lobe=depth,
        array=block(rows=elements, columns=elements, tilt=tilt, steer=st.booleans()),
    )
    tier = block(
        ["density", "power", "height"],
        density=value(q.DENSITY, 2, 40),
        power=value(q.POWER, 0.1, 200),
        height=value(q.HEIGHT, 1.5, 40),
        bias=value(q.WEIGHT, 1, 10),
        layout=st.just("hexagonal") | block(["hard_core"], hard_core=value(q.DISTANCE, 10, 100)),
        min_distance=value(q.CLEARANCE, 1, 60),
        antenna=antenna,
        propagation=block(bs_user=law, bs_bs=law, tiers=block(a=law)),
    )
    users = block(
        ["density", "power", "height"],
        density=value(q.DENSITY, 10, 400),
        power=value(q.POWER, 0.01, 1),
        height=value(q.HEIGHT, 1.1, 3),
        duplex=st.sampled_from(["full", "half"]),
        power_control=block(
            ["target", "compensation"],
            target=value(q.TARGET, 1e-13, 1e-9),
            compensation=share,
            shadowing=st.booleans(),
        ),
        indoor=block(["share"], share=share, high_loss=share, floors=st.sampled_from([3, [4, 8], [1, 30]]))
        | block(["share", "loss"], share=share, loss=depth),
        hot_spots=block(["tier", "share", "radius"], tier=st.just("a"), share=share, radius=distance),
    )
    residual, noise = value(q.RESIDUAL, 1e-14, 1e-6), value(q.NOISE, 1e-14, 1e-11)
    return block(
        ["tiers", "users", "carrier"],
        tiers=block(["a"], a=tier, b=tier),
        users=users,
        carrier=value(q.CARRIER, 7e8, 3e10),
        propagation=block(bs_user=law, bs_bs=law, user_user=law),
        max_distance=value(q.DISTANCE, 200, 1200),
        area=block(["radius"], radius=distance, margin=value(q.CLEARANCE, 50, 500)),
        fading=FADING,
        shadowing=value(q.SPREAD, 1, 12),
        association=ASSOCIATION,
        self_interference=block(user=residual, bs=residual, co_site=residual),
        noise=block(user=noise, bs=noise),
        fd_fraction=share,
        downlink_activity=share,
        frame=st.sampled_from(["DDDDU", "XXXXU", "BX", "U"]),
        subband=block(uplink_share=st.floats(0.001, 0.999), leakage=block(bs=residual, user=residual)),
    )


def _usual(quantity, low, high):
    return allowed(replace(quantity, low=low, high=high))


USUAL_DEPLOYMENTS = deployments(_usual)
# One value in eight is from the whole range that a config accepts. With more, nearly all would be refused.
EXTREME_DEPLOYMENTS = deployments(
    lambda quantity, low, high: st.integers(0, 7).flatmap(
        lambda draw: allowed(quantity) if draw == 7 else _usual(quantity, low, high)
    )
)
