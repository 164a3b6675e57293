"""The slot engine against the last release and against NumPy, and its cost as drops grow.

Every figure is on 3GPP's urban macro network with steered arrays, and ten users a sector.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import plain_slots
from benchmarks.earlier import RELEASE, timer_at
from benchmarks.plain_channel import PlainChannel
from benchmarks.suite import at_most, in_turns, peak_megabytes, seconds, typical_seconds, verdict
from fdcore.network import PerLink
from fdcore.radio.leakage import band_shares
from fdcore.slots.file_traffic.simulation import prepare_drop, run_drop
from tests.slots.traffic_cases import NAMED_CASES, reference_case

SITES, TEN_TIMES = 13, 150  # the torus then has 48 sectors, or about ten times as many
FRAMES = ("DDDDU", "XXXXU", "F", "B")
REALISTIC = {
    "scheduler": "proportional_fair",
    "link_adaptation": {"block_errors": 0.1},
    "warmup": 1,
    "duration": 4,
}

_IN_THE_RELEASE = """
from dataclasses import replace
from fdcore.network import PerLink
from fdcore.scheduling.file_traffic.simulation import prepare_drop, run_drop
from tests.scheduling.traffic_cases import reference_case
network, traffic = reference_case(1)

def prepare(frame, load, sites):
    drop = prepare_drop(replace(network, frame=frame), 1, 0, sites)
    return lambda: run_drop(drop, replace(traffic, load=PerLink(*load)), [1])
"""


def half_utilised(network, framed, traffic):
    """By bisection on a factor on both loads: the cells use half of the frame's offer of time and band."""
    offer = np.mean([1 if letter == "F" else band_shares(network, letter).sum() for letter in network.frame])
    low, high = 0.01, 10.0
    for _ in range(9):
        factor = (low * high) ** 0.5
        scaled = replace(traffic, load=PerLink(*(factor * load for load in traffic.load)))
        used = run_drop(framed, scaled, [1])[0].counters.band_used.sum() / traffic.measured_slots
        low, high = (factor, high) if used / framed.queues.cells < offer / 2 else (low, factor)
    assert low > 0.01 and high < 10, "no load makes the cells use half of the frame"
    return scaled


def against_the_release(frame, release):
    """Both run the same drop and files in turn, from empty queues. Neither's set-up counts."""
    network, traffic = reference_case(1, {"frame": frame})
    framed = prepare_drop(network, 1, 0, SITES)
    traffic, slots = half_utilised(network, framed, traffic), traffic.warmup_slots + traffic.measured_slots
    earlier = partial(release, frame, list(traffic.load), SITES)
    then, now = (
        np.array(in_turns(earlier, partial(seconds, lambda: run_drop(framed, traffic, [1])), runs=60)) / slots
    )
    label = f"round_robin, {frame}: {1e6 * now:.1f} µs a slot, the release {1e6 * then:.1f}"
    return verdict(label, f"{now / then:.2f}×", "at most 1.5×", now / then <= 1.5)


def against_numpy(name, network, traffic, at_half_load=True):
    """NumPy has G(i, j) as a dense matrix, worked out beforehand."""
    framed, rng = prepare_drop(network, 1, 0, SITES), np.random.default_rng(1)
    traffic = replace(traffic, warmup=0.3, duration=1)
    traffic = half_utilised(network, framed, traffic) if at_half_load else traffic
    channel, slots = PlainChannel(network, framed.drop), traffic.warmup_slots + traffic.measured_slots
    arrivals = rng.poisson(traffic.files_a_slot[channel.link], (slots, len(channel.link)))
    fast, plain = typical_seconds(
        lambda: run_drop(framed, traffic, [1]),
        lambda: plain_slots.PlainRun(channel, traffic, arrivals, plain_slots.proportional_fair, rng),
    )
    label = f"proportional_fair, {name}: {1e6 * fast / slots:.1f} µs, NumPy {1e6 * plain / slots:.0f}"
    return verdict(label, f"{plain / fast:.0f}×", "at least 30×", plain / fast >= 30)


def faded(frame):
    return reference_case("a shared band", {"frame": frame, "fading": "rayleigh"}, **REALISTIC)


def whole_drop(network, traffic, sites=SITES):
    """With its set-up."""
    return lambda: run_drop(prepare_drop(network, 1, 0, sites), traffic, [1])


def growth(network, traffic):
    """The cost of ten times the cells, from the nearest torus."""
    few, many = (prepare_drop(network, 1, 0, sites).queues.cells for sites in (SITES, TEN_TIMES))
    cheap, dear = typical_seconds(*(whole_drop(network, traffic, x) for x in (SITES, TEN_TIMES)))
    return (dear / cheap) ** (1 / np.log10(many / few))


def with_array(**changes):
    """Full duplex with 3GPP's panel, under `proportional_fair` with the outer loop."""
    macro = NAMED_CASES["nulls"]["network"]["tiers"]["macro"]
    array = {key: value for key, value in macro["antenna"]["array"].items() if key != "nulls"} | changes
    tiers = {"macro": macro | {"antenna": macro["antenna"] | {"array": array}}}
    return {"tiers": tiers}


def defences():
    four = {"count": 4, "depth": 20}
    networks = with_array(), with_array(nulls=four), with_array(rejection=four)
    plain, nulls, rejection, neighbour = typical_seconds(
        *(
            whole_drop(*reference_case("nulls", network, **REALISTIC, min_sinr_db=-10))
            for network in (*networks, with_array() | {"neighbour": {"frame": "DDDSU"}})
        )
    )
    return [
        ("Nulls, over none", nulls / plain, 1.3),
        ("Rejection, over none", rejection / plain, 3),
        ("A neighbour, over none", neighbour / plain, 3),
    ]


def coordination(name):
    """In frame B, where it has the most to weigh."""
    fair, central = (
        reference_case(name, {"frame": "B"}, scheduler=scheduler)
        for scheduler in ("proportional_fair", "coordinated")
    )
    cheap, dear = typical_seconds(whole_drop(*fair), whole_drop(*central))
    return [
        (f"coordinated, over proportional_fair, on {name!r}", dear / cheap, 10),
        (f"Ten times the cells, coordinated, on {name!r}", growth(*central), 20),
    ]


def main() -> bool:
    with timer_at(RELEASE, _IN_THE_RELEASE) as release:
        passed = [against_the_release(frame, release) for frame in FRAMES]
    looped = reference_case("an outer loop", scheduler="proportional_fair")
    passed.append(against_numpy("the reference's load", *looped, at_half_load=False))
    passed += [against_numpy(f"{frame}, faded", *faded(frame)) for frame in ("DDDSU", "XXXXU")]
    network, traffic = faded("B")  # its uplinks cannot be decoded, so no load fills half of it
    overloaded = replace(traffic, load=PerLink(*(10 * load for load in traffic.load)))
    passed.append(against_numpy("B, faded, overloaded", network, overloaded, at_half_load=False))
    old, new = (
        reference_case(1, {"frame": "XXXXU"}, warmup=1, duration=4),
        reference_case("a shared band", **REALISTIC),
    )
    checks = [
        ("Ten times the cells, round_robin", growth(*old), 15),
        ("Ten times the cells, proportional_fair", growth(*new), 15),
        ("Peak memory so far, in MB", peak_megabytes(), 1000),
    ]
    return all(
        [*passed, at_most([*checks, *defences(), *coordination("a shared band"), *coordination("rejection")])]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
