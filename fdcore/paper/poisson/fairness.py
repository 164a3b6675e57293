"""Drops that also measure the shared rate and the meta distribution. Their tallies keep their digits."""

import numpy as np

from fdcore.estimation.fairness import FairnessSums, tally_reliable, tally_shared
from fdcore.estimation.reliability import chances, even_odds, interfere
from fdcore.estimation.tally import Variants, denominators, tally_drop
from fdcore.kernels.jit import kernel
from fdcore.kernels.random import Stream, fork
from fdcore.network import FloatArray, IntArray
from fdcore.paper.poisson.drop import PoissonDrop, physical_drop, place_stations
from fdcore.paper.poisson.gains import GainDraws
from fdcore.paper.poisson.interference import add_far_fields
from fdcore.paper.poisson.measurement import (
    at_uplink_stations,
    heard_by_stations,
    heard_by_users,
    measure,
    powers,
)
from fdcore.paper.poisson.near_odds import interfere_near
from fdcore.paper.poisson.radio import Radio
from fdcore.paper.poisson.serving_cells import DOWNLINK, UPLINK
from fdcore.paper.poisson.typical_users import TypicalUsers
from fdcore.paper.poisson.window import Window


@kernel
def simulate_fair_drop(
    tallies: FloatArray,
    variants: Variants,
    window: Window,
    radio: Radio,
    sums: FairnessSums,
    levels: tuple[FloatArray, FloatArray],
    unfaded: Radio,
    number: int,
    placing: Stream,
    draws: GainDraws,
    scheduling: Stream,
    measuring: Stream,
) -> None:
    """`levels` are the thresholds and the reliabilities, and `unfaded` has the shadowing alone."""
    cells, pools = place_stations(window, placing, draws)
    drop = physical_drop(window, radio, cells, pools, scheduling)
    samples, typical = measure(radio, drop, variants.fractions, measuring)
    tally_drop(tallies, variants, len(window.densities), cells.tier, drop.non_void, samples)
    for link in range(2):
        own = samples[link]
        for variant in range(len(tallies) if sums.means.size else 0):
            denominator = denominators(own.interference, own.own_power, variants, variant, link)
            users = _taken(drop.sharing[link], own.serving[link])
            counted = np.full(len(users), drop.counted)
            tally_shared(sums, (variant, link, number), own.signal, denominator, own.weight, users, counted)
        if sums.reliable.size:
            _tally_reliable(sums, variants, levels, unfaded, drop, typical[link], link, fork(measuring))


@kernel
def _tally_reliable(
    sums: FairnessSums,
    variants: Variants,
    levels: tuple[FloatArray, FloatArray],
    radio: Radio,
    drop: PoissonDrop,
    typical: TypicalUsers,
    link: int,
    stream: Stream,
) -> None:
    """The same interferers as the rates have, through their shadowing alone."""
    cells, shadowing, fractions = drop.cells, drop.pools.shadowing, variants.fractions
    count = len(typical.weight)
    steady, activated = np.zeros((len(fractions), count)), np.zeros((1, count))
    if link == DOWNLINK:
        stations, users = heard_by_users(radio, drop, typical, shadowing, stream)
        receivers, receiver = typical.points, np.arange(count)
    else:
        stations, users = heard_by_stations(radio, drop, shadowing, stream)
        receivers, receiver = cells.stations, typical.serving[UPLINK]
        silence = np.zeros((1, len(cells.tier)))
        activated = at_uplink_stations(
            cells, typical.serving, silence, drop.power_if_picked, stations.gains, radio.alpha, stream
        )
    signal, own_power = powers(radio, cells, typical, np.int64(link), shadowing, steady)
    start, order = _by_receiver(receiver, len(receivers.x))
    odds = even_odds(_taken(signal, order), levels[0], len(fractions))
    interfere_near(radio, stations, np.full(1, radio.downlink_activity), receivers, start, odds, np.int64(0))
    interfere_near(radio, users, fractions, receivers, start, odds, np.int64(1))
    far_stations, far_users = np.zeros(len(receivers.x)), np.zeros((len(fractions), len(receivers.x)))
    for group in range(len(users.gains.laws)):
        add_far_fields(
            radio, stations, users, fractions, group, far_stations, far_users, fork(stream), (odds, start)
        )
    for place, sample in enumerate(order):
        if activated[0, sample]:
            interfere(odds, np.int64(0), place, place + 1, activated[0, sample])
        for row in range(len(fractions)):
            steady[row, sample] += far_stations[receiver[sample]] + far_users[row, receiver[sample]]
    weight = _taken(typical.weight, order)
    for variant, row in enumerate(variants.row):
        chance = chances(odds, row, _taken(denominators(steady, own_power, variants, variant, link), order))
        tally_reliable(sums.reliable[variant, link], chance, weight, levels[1])


@kernel
def _taken(values: FloatArray, order: IntArray) -> FloatArray:
    taken = np.empty(len(order))
    for place, sample in enumerate(order):
        taken[place] = values[sample]
    return taken


@kernel
def _by_receiver(receiver: IntArray, receivers: int) -> tuple[IntArray, IntArray]:
    """Where each receiver's samples start, and the samples in that order."""
    start, order = np.zeros(receivers + 2, np.int64), np.empty(len(receiver), np.int64)
    for own in receiver:
        start[own + 2] += 1
    for own in range(1, len(start)):
        start[own] += start[own - 1]
    for sample, own in enumerate(receiver):
        order[start[own + 1]] = sample
        start[own + 1] += 1
    return start, order
