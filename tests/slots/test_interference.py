"""G(i, j) and each grant's interference, against dense matrices and complex steering vectors."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.plain_channel import PlainChannel
from fdcore.config import build_network
from fdcore.kernels.jit import kernel
from fdcore.network import BeyondLimitsError
from fdcore.radio.beams import Panel, Sources, after_rejection, form_beams
from fdcore.slots.file_traffic.simulation import FileRun, prepare_drop
from fdcore.slots.interference.gains import gain_between
from fdcore.slots.interference.reception import FADED
from fdcore.slots.interference.size import drop_size
from fdcore.slots.interference.table import KEYS
from tests.slots.traffic_cases import BUSY, NEIGHBOUR, configured, mixed_block, within_errors

PANEL = {"rows": 8, "row_spacing": 0.8, "subarray": 2, "tilt": 8}
DEFENDED = PANEL | {"split": True, "nulls": {"count": 3, "depth": 20}, "rejection": {"count": 3, "depth": 15}}
AREA = {"area": {"radius": 300, "margin": 250}}
NETWORKS = {
    "finite reach": {"max_distance": 500},
    "infinite": {"propagation": {}, "path_loss_exponent": 4.5, "path_loss_at_1m": 10, "shadowing": 0},
    "fixed split panels": AREA | {"array": PANEL | {"steer": False, "split": True}},
    "nulls and rejection": AREA | {"array": DEFENDED},
    "a neighbour": AREA | {"array": DEFENDED, "neighbour": NEIGHBOUR},
    "shared masts": AREA | {"array": DEFENDED, "neighbour": NEIGHBOUR | {"co_sited": True}},
}


def full_buffers(block):
    """A run whose queues all have data, and its plain version."""
    network, traffic = configured(block, BUSY | {"loads": [{"dl": "full", "ul": "full"}]})
    framed = prepare_drop(network, 1, 0, cross_link=True)
    run = FileRun(framed, traffic, [1])
    run.advance(1)
    return run, PlainChannel(network, framed.drop)


def both_ways(run, channel, choose, rng, shares=(0.3, 0.6, 1), powers=(0.2, 1)):
    """[grant, signal or I] by fdcore and by the plain version, and the queues."""
    letters = tuple(own.frame[run.number % len(own.frame)] for own in channel.networks)
    slots, queues, watts = run.open_slots, [], []
    for slot in slots:
        first = np.argmax(channel.operator == slot.operator)
        for queue in choose(slot):
            if room := slot.room(queue):
                share, power = room * rng.choice(shares), rng.choice(powers)
                slot.grant(queue, share, power)
                queues.append(first + queue)
                watts.append(power * channel.watts(letters, first + queue, share))
    counts = [slot._grants.count for slot in slots]
    run.advance(run.number + 1)
    found = [np.c_[s._grants.signal, s._grants.interference][:n] for s, n in zip(slots, counts, strict=True)]
    queues = np.array(queues, int)
    return np.concatenate(found), np.transpose(channel.receive(letters, queues, np.array(watts), rng)), queues


def a_few_cells(rng):
    """All queues of so few cells, each next to the other, that none counts by its mean."""

    def choose(slot):
        cell = slot.cell[slot.waiting]
        return rng.permutation(slot.waiting[np.isin(cell, np.unique(cell)[: FADED // 5])])

    return choose


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "infinite")) for name in NETWORKS]
)
def test_without_fading_gains_signals_and_interference_are_those_of_the_plain_version(name):
    run, channel = full_buffers(mixed_block("none", frame="DUBXF", **NETWORKS[name]))
    rng = np.random.default_rng(1)
    for _ in range(15):
        letters = tuple(own.frame[run.number % len(own.frame)] for own in channel.networks)
        for slot in run.open_slots:
            own = np.flatnonzero(channel.operator == slot.operator)
            pairs = np.r_[rng.integers(len(own), size=(150, 2)), [(q, q) for q in range(0, len(own), 9)]]
            expected = channel.gains(letters)[0][own[pairs[:, 0]], own[pairs[:, 1]]]
            unbeamed = channel.path[channel.receiver[own[pairs[:, 0]]], channel.transmitter[own[pairs[:, 1]]]]
            found = [slot.gain(*pair) for pair in pairs]
            assert np.all(np.abs(found - expected) <= 1e-3 * expected + 1e-6 * unbeamed)
        found, expected, _ = both_ways(run, channel, a_few_cells(rng), rng)
        np.testing.assert_allclose(found, expected, rtol=3e-3)


@pytest.mark.parametrize("reach", [500, 1600])
def test_in_a_large_drop_the_table_gives_the_gains_that_are_worked_out_one_by_one(reach):
    """Its groups share keys, and at the longer reach a row cannot list them all."""
    users = {"density": 40, "power": 0.2}
    network, traffic = configured(mixed_block("none", frame="B", max_distance=reach, users=users), BUSY)
    framed = prepare_drop(network, 1, 0, sites=400)
    assert 2 * framed.queues.cells > KEYS
    slot, queues = FileRun(framed, traffic, [1]).open_slots[0], range(len(framed.queues.link))
    for queue in queues[:: len(queues) // 12]:
        expected = [gain_between(slot._table.gains, queue, other) for other in queues]
        np.testing.assert_allclose([slot.gain(queue, other) for other in queues], expected, rtol=1e-5)


@pytest.mark.parametrize(("letter", "share"), [("B", 0.5), ("X", 0.08), ("U", 0.2), ("D", 0.01)])
def test_mean_rates_under_two_fading_laws_are_those_of_a_fade_for_every_pair(letter, share):
    run, channel = full_buffers(mixed_block("rayleigh", {"rician": 10}, frame=letter, max_distance=800))
    rng, gaps = np.random.default_rng(1), []
    for _ in range(150):
        chosen = lambda slot: rng.permutation(slot.waiting[rng.random(len(slot.waiting)) < share])  # noqa: E731
        found, expected, queues = both_ways(run, channel, chosen, rng)
        gap = np.log1p(np.divide(*found.T)) - np.log1p(np.divide(*expected.T))
        gaps.append(np.bincount(channel.link[queues], gap, 2))
    assert within_errors(gaps, 0)


def test_the_mean_of_distant_users_holds_when_only_those_indoors_transmit():
    """Users behind thick walls are the ones with a backlog, and they interfere far less than the average."""
    users = {"density": 120, "power": 0.2, "indoor": {"share": 0.5, "loss": 30}}
    noise = {"user": 1e-25, "bs": 1e-25}
    run, channel = full_buffers(mixed_block("none", frame="U", max_distance=900, users=users, noise=noise))
    rng, indoors, rates = np.random.default_rng(1), channel.drop.wall_gain[channel.user] < 1, []
    for _ in range(30):
        *both, _ = both_ways(
            run, channel, lambda s: rng.permutation(s.waiting[indoors[s.waiting]]), rng, [1], [1]
        )
        rates.append([np.log1p(np.divide(*values.T)).sum() for values in both])
    fast, plain = np.mean(rates, axis=0)
    assert fast == pytest.approx(plain, rel=0.005)


@kernel
def rejected(beams, total, sources, count, depth):
    sources.count = count
    return after_rejection(beams, 0, 0, total, sources, depth)


directions = st.tuples(st.floats(-0.7, 0.7, width=64), st.floats(-0.7, 0.7, width=64))


@settings(deadline=None)
@given(
    st.builds(Panel, st.integers(1, 4), st.integers(2, 8), st.sampled_from([1.0, 1.6, 6.4])),
    directions,
    st.lists(st.tuples(directions, st.floats(-20, 30)), max_size=4),
    st.floats(1, 30),
)
def test_rejection_is_the_direct_inverse_and_never_lowers_an_sinr(panel, user, others, depth_db):
    row, column = np.indices(panel[:2]).reshape(2, -1)
    toward = np.array([user, *(direction for direction, _ in others)], np.float32)
    own, *vectors = np.exp(1j * np.pi * (panel.row_spacing * toward[:, :1] * row + toward[:, 1:] * column))
    own, vectors = own / np.sqrt(panel.ports), np.reshape(vectors, (-1, panel.ports)) / np.sqrt(panel.ports)
    before_beam, depth = 10 ** (np.array([db for _, db in others]) / 10), 1 - 10 ** (-depth_db / 10)
    power = np.maximum(before_beam * np.abs(vectors @ own.conj()) ** 2, 1e-30)
    total = 1 + power.sum()
    covariance = (total - depth * power.sum()) * np.eye(panel.ports)
    covariance = covariance + depth * (vectors.T * before_beam) @ vectors.conj()

    one = np.zeros(1, int)
    beams = form_beams([panel], one, one, toward[:1], np.zeros((1, 0, 2), np.float32), np.zeros((1, 0)))
    sources = Sources.room_for(4)
    sources.power[: len(others)], sources.direction[: len(others)] = power, toward[1:]
    found = rejected(beams, total, sources, len(others), depth)
    assert found <= total
    assert found == pytest.approx(1 / np.vdot(own, np.linalg.inv(covariance) @ own).real, rel=5e-3)


def test_a_drop_whose_pairs_would_not_fit_is_refused_with_the_remedy():
    network = build_network(mixed_block(max_distance=3000))
    with pytest.raises(BeyondLimitsError, match=r"would take [\d,]+ MB.*a shorter `max_distance`"):
        drop_size(replace(network, users=replace(network.users, density=3e-3)), None)
