"""Single formulas of the deployment model, each against a value worked out by hand from its source."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from fdcore.config import build_network
from fdcore.network import Antenna, Array, Ends, HardCore, Hexagonal, Indoor, Poisson
from fdcore.network.antenna import array_factor

lg = math.log10
STREET, UPSTAIRS = Ends(25, 1.5), Ends(25, 22.5, indoors=True)


def law_of(law):
    tiers = {"bs": {"density": 5, "power": 1, "height": 25}}
    block = {"tiers": tiers, "users": {"density": 50, "power": 0.1, "height": 1.5}, "carrier": "3 GHz"}
    return build_network({**block, "max_distance": 5000, "propagation": {"bs_user": law}}).law(0, None)


def loss(law, ground, ends, los):
    return law_of(law).loss_db(np.array([float(ground)]), ends, los)[0]


# TR 38.901, table 7.4.1-1, at 3 GHz. From 25 m to 1.5 m the breakpoint is 4·24·0.5·10 = 480 m.
NEAR, FAR, BEND = math.hypot(100, 23.5), math.hypot(2000, 23.5), lg(480**2 + 23.5**2)


@pytest.mark.parametrize(
    ("law", "ground", "ends", "los", "expected"),
    [
        ("uma", 100, STREET, True, 28 + 22 * lg(NEAR) + 20 * lg(3)),
        ("uma", 2000, STREET, True, 28 + 40 * lg(FAR) + 20 * lg(3) - 9 * BEND),
        ("uma", 100, STREET, False, 13.54 + 39.08 * lg(NEAR) + 20 * lg(3)),
        ("uma", 300, UPSTAIRS, False, 13.54 + 39.08 * lg(math.hypot(300, 2.5)) + 20 * lg(3) - 0.6 * 21),
        ("uma", 10, UPSTAIRS, False, 28 + 22 * lg(math.hypot(10, 2.5)) + 20 * lg(3)),  # never below in sight
        ("umi", 100, STREET, True, 32.4 + 21 * lg(NEAR) + 20 * lg(3)),
        ("umi", 2000, STREET, True, 32.4 + 40 * lg(FAR) + 20 * lg(3) - 9.5 * BEND),
        ("umi", 300, UPSTAIRS, False, 22.4 + 35.3 * lg(math.hypot(300, 2.5)) + 21.3 * lg(3) - 0.3 * 21),
        ("umi", 0.2, Ends(1.5, 1.5), True, 32.4 + 20 * lg(3)),  # the distance is at least 1 m
    ],
)
def test_the_named_laws_have_the_losses_of_their_table(law, ground, ends, los, expected):
    assert loss(law, ground, ends, los) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("law", "sigmas"), [("uma", [4, 6, 7, 7]), ("umi", [4, 7.82, 7, 7])])
def test_the_named_laws_have_their_shadowing_in_sight_out_of_it_and_indoors(law, sigmas):
    states = [(ends, los) for ends in (STREET, UPSTAIRS) for los in (True, False)]
    assert [law_of(law).channel(*state).shadowing.sigma_db for state in states] == sigmas


def spelled(probability):
    return {"exponent": 4, "los": {"exponent": 2.5, "probability": probability}}


UMA_AT_100 = 0.18 * (1 - math.exp(-100 / 63)) + math.exp(-100 / 63)
MAST = {"model": "uma", "los": {"probability": {"within": 50, "share": 0.75}}}


@pytest.mark.parametrize(
    ("law", "outdoors", "ends", "expected"),
    [
        ("uma", 18, STREET, 1),
        ("uma", 100, STREET, UMA_AT_100),
        ("uma", 100, UPSTAIRS, UMA_AT_100 * (1 + 0.95**1.5 * 1.25 * math.exp(-100 / 150))),
        ("uma", 100, Ends(25, 25), UMA_AT_100 * (1 + 1.25 * math.exp(-100 / 150))),
        ("umi", 72, STREET, 0.25 * (1 - math.exp(-2)) + math.exp(-2)),
        (MAST, 50, STREET, 0.75),
        (MAST, 100, STREET, UMA_AT_100),
        (spelled("30%"), 1e4, STREET, 0.3),
        (spelled({"decay": 50}), 100, STREET, math.exp(-2)),
        (spelled({"within": 50}), 49, STREET, 1),
        (spelled({"within": 50}), 51, STREET, 0),
        (spelled("pico"), 39, STREET, 1 - 5 * math.exp(-4)),
        (spelled("pico"), 120, STREET, 5 * math.exp(-4)),
    ],
)
def test_each_form_gives_its_chance_of_a_line_of_sight(law, outdoors, ends, expected):
    assert law_of(law).los_probability(np.array([float(outdoors)]), ends)[0] == pytest.approx(expected)


def test_a_breakpoint_lies_in_space_and_a_line_of_sight_inherits_all_but_breakpoints():
    bends = [{"distance": 100, "exponent": 4}, {"distance": 1000, "exponent": 5}]
    law = {"exponent": 2, "loss_at_1m": 40, "breakpoints": bends, "los": {"probability": 0.5}}
    distances = (50, 100, 1000, 10_000)
    losses = [loss(law, math.sqrt(distance**2 - 23.5**2), STREET, False) for distance in distances]
    assert losses == pytest.approx([40 + 20 * lg(50), 80, 120, 170])
    assert loss(law, math.sqrt(1000**2 - 23.5**2), STREET, True) == pytest.approx(100)


@given(st.sampled_from(["uma", "umi"]), st.booleans(), st.floats(1.1, 40), st.floats(1.1, 40))
def test_a_named_laws_loss_never_falls_with_distance(law, los, first, second):
    ends = Ends(max(first, second), min(first, second))
    assert np.diff(law_of(law).loss_db(np.geomspace(0.1, 1e5, 500), ends, los)).min() > -1e-9


def test_walls_and_floors_are_those_of_the_building_model():
    indoor = Indoor(share=1, floors=(2, 3))
    low, high = 0.3 * 10**-0.28 + 0.7 * 10**-2.1, 0.7 * 10**-2.42 + 0.3 * 10**-2.1
    assert indoor.wall_db(4e9, False) == pytest.approx((5 - 10 * lg(low), 4.4))
    assert indoor.wall_db(4e9, True) == pytest.approx((5 - 10 * lg(high), 6.5))
    assert indoor.floor_shares == pytest.approx([1 / 4 + 1 / 6, 1 / 4 + 1 / 6, 1 / 6])


@pytest.mark.parametrize(
    ("azimuth", "downward", "gain_db"),
    [(0, 5, 8), (32.5, 5, 5), (0, 10, 5), (32.5, 0, 2), (0, 60, -12), (65, 60, -17), (180, 5, -17)],
)
def test_an_element_has_its_pattern_its_side_lobe_and_its_floor(azimuth, downward, gain_db):
    limits = {"max_attenuation_db": 25, "vertical_side_lobe_db": 20}
    antenna = Antenna(gain_db=8, horizontal_deg=65, vertical_deg=10, tilt_deg=5, **limits)
    assert 10 * lg(antenna.gain(np.array(azimuth), np.array(downward))) == pytest.approx(gain_db)


@given(st.integers(1, 8), st.integers(1, 8), st.floats(-180, 180), st.floats(-90, 90), st.floats(-30, 30))
def test_an_arrays_gain_is_that_of_its_elements_phasors(rows, columns, azimuth, downward, tilt):
    phi, theta = math.radians(azimuth), math.radians(downward)
    row, column = np.indices((rows, columns))
    phase = row * (math.sin(theta) - math.sin(math.radians(tilt))) + column * math.cos(theta) * math.sin(phi)
    antenna = Antenna(array=Array(rows=rows, columns=columns, tilt_deg=tilt))
    expected = abs(np.exp(1j * math.pi * phase).sum()) ** 2 / (rows * columns)
    assert antenna.gain(np.array(azimuth), np.array(downward)) == pytest.approx(expected, abs=1e-9)


@given(st.integers(1, 32))
def test_an_array_radiates_what_one_element_does(elements):
    assert array_factor(elements, np.linspace(-1, 1, 256, endpoint=False)).mean() == pytest.approx(1)


def neighbour_distances(places, size, count):
    places = (places + size / 2) % size
    return KDTree(places, boxsize=size).query(places, count + 1)[0][:, 1:]


def test_a_lattices_sites_each_have_six_neighbours_at_its_spacing():
    density = Hexagonal.density(500)
    size = Hexagonal().period(density) * [5, 3]
    places = Hexagonal().place(np.random.default_rng(1), density, size)
    assert len(places) == pytest.approx(density * size.prod())
    expected = np.tile([500] * 6 + [500 * math.sqrt(3)], (len(places), 1))
    assert neighbour_distances(places, size, 7) == pytest.approx(expected)


@pytest.mark.parametrize(("layout", "least"), [(Poisson(), 0), (HardCore(100), 100)])
def test_a_random_layout_has_the_tiers_density_and_keeps_its_distance(layout, least):
    rng, size = np.random.default_rng(1), np.array([2000.0, 1500.0])
    drops = [layout.place(rng, 20e-6, size) for _ in range(400)]
    counts = np.array([len(places) for places in drops])
    assert abs(counts.mean() - 60) < 4 * counts.std() / 20
    assert min(neighbour_distances(places, size, 1).min() for places in drops) >= least
