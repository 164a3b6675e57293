import tracemalloc

import pytest

from fdcore.config import limits, load, parse
from tests.config.samples import CLEAN, NETWORK, refusal, scenario_of, sweep_of, write


def spread(points):
    return {"from": 1, "to": 2, "points": points}


def doubling(first, step):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {step.replace('@', f'*a{n}')}\n" for n in range(40)
    )


FILES = {
    "bytes": CLEAN + "#" * limits.FILE_BYTES,
    "32 levels": "a: " + "[" * 100,
    "levels": doubling("1", "[@]"),
    "aliases expanded": doubling("1", "[@, @]"),
    "keys and values": doubling("{x: 1}", "{<<: [@, @]}"),
    "characters": "a: " + "x" * 1001,
}


@pytest.mark.parametrize("limit", FILES)
def test_a_file_past_a_limit_is_refused(tmp_path, limit):
    message = str(refusal(load, write(tmp_path, FILES[limit])))
    assert "over the limit" in message and limit in message


def test_an_alias_cannot_hold_itself(tmp_path):
    assert "not defined" in str(refusal(load, write(tmp_path, "a: &a [*a]")))


@pytest.mark.parametrize(
    "scenario",
    [
        {"sweep": {"users.power": spread(10**12)}},
        {"sweep": {"users.power": spread(10**6), "users.density": spread(10**6)}},
        {"sweep": {"users.power": spread(10**6)}, "cases": dict.fromkeys("abc")},
        {"sweep": {"users.power": range(1, 10**12)}},
        {"network": {"tiers": {n: {"density": 1, "power": 1} for n in range(limits.TIERS - 1)}}},
        {"coverage": {"thresholds_db": spread(10**9)}},
        {"scheduling": {"horizon": 10**12}},
        {"scheduling": {"arrivals": [{"ul": 0, "dl": 0}] * (limits.LEVELS + 1)}},
    ],
)
def test_a_scenario_past_a_limit_is_refused_in_little_memory(scenario):
    sweep_of()  # builds the models
    tracemalloc.start()
    try:
        message = str(refusal(sweep_of, **scenario))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "limit" in message and peak < 5e6


def test_the_points_of_all_scenarios_count_together():
    million = {"sweep": {"users.power": spread(1000), "users.density": spread(1000)}}
    assert scenario_of(**million).size == 10**6
    assert "3,000,000 points" in str(
        refusal(parse, {"network": NETWORK, "scenarios": dict.fromkeys("abc", million)})
    )


def test_a_flood_of_faults_is_cut_short():
    faults = refusal(sweep_of, sweep={"users.power": [-1] * 5000}).faults
    assert len(faults) == limits.FAULTS + 1 and "reading stopped" in faults[-1].problem
