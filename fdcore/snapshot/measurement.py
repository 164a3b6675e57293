"""One drop, from its layout to what its typical users receive."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fdcore.estimation.fairness import Fairness
from fdcore.kernels.jit import kernel, stage
from fdcore.kernels.random import Stream, fork, new_stream, uniform
from fdcore.network import BoolArray, FloatArray, IntArray, Network
from fdcore.radio.antennas import share_of_whole
from fdcore.radio.cell_selection import Serving, associate
from fdcore.radio.cells import DropCells, build_cells, draw_layouts
from fdcore.radio.laws import FADING_BITS
from fdcore.radio.model import Model, model_of
from fdcore.radio.nodes import Int32Array, Nodes
from fdcore.radio.users import place_at, place_typical_users, sample_weight
from fdcore.radio.window import choose_window, windows_a_drop
from fdcore.snapshot.downlink import Interference, downlink_interference, no_interference
from fdcore.snapshot.transmitters import Sharing, Wanted, choose_transmitters
from fdcore.snapshot.uplink import uplink_interference

NOBODY = np.empty((0, 4))
_RATES_ALONE = Fairness()
_ROOT_THREE = math.sqrt(3)
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # the golden section of the period, as in NumPy's `jumped`

# The rows of `Measured.values`. Powers are in watts times the laws' unit, but for the two that leak.
WEIGHT, TIER, SIGNAL, GAIN = range(4)  # TIER is the serving cell's, and GAIN is coupling gain × shadowing
OWN_POWER, CO_SITE_POWER, FROM_CELLS, FROM_USERS = range(4, 8)
# The rows of `Measured.details`.
SHARING, COUNTED = range(2)  # the cell's counted users with the typical one; the share that was counted
MEAN_SIGNAL, FAR_CELLS, FAR_USERS, PRODUCTS = range(2, 6)  # the first has no fading; see `Interference`


class Measured(NamedTuple):
    """One link's typical users."""

    values: FloatArray  # [row, user]. Each ν has a row FROM_USERS.
    details: FloatArray  # likewise, for the shared rate and the meta distribution; without those, no rows
    serving: IntArray  # [link, user]
    origin: Int32Array  # which of the given users it is


class Snapshot(NamedTuple):
    cell_tier: IntArray
    non_void: BoolArray  # [link, cell]
    links: tuple[Measured, Measured]


@stage
def _serve(
    model: Model,
    cells: DropCells,
    sharing: Sharing,
    link: int,
    users: Nodes,
    source: IntArray,
    serving_cells: Serving,
    start: float,
    measured: Measured,
) -> None:
    """A signal's fading, unless association saw it, steps evenly through its law from the uniform `start`."""
    (values, details, serving, _), fades = measured, 1 << FADING_BITS
    for user in range(users.total):
        serving[0, user], serving[1, user] = serving_cells.cell[0, user], serving_cells.cell[1, user]
        cell, site, tier, power = serving[link, user], -1, 0, 0.0
        if cell >= 0:
            site, tier, values[GAIN, user] = (
                cells.site[cell],
                cells.tier[cell],
                serving_cells.gain[link, user],
            )
            power = serving_cells.power[user] if link else cells.power[cell]
            if model.is_split:
                mount, v = cells.facing.mount[cell], serving_cells.v[link, user]
                power *= share_of_whole(model.antennas, model.whole_antennas, mount, v)
            entry = serving_cells.fading_entry[link, user]
            if not model.keeps_fading:
                entry += int((start + user * _ROOT_THREE) * fades) % fades - entry % fades
            values[SIGNAL, user] = values[GAIN, user] * model.laws.fading[entry] * power
            values[TIER, user] = tier
        if len(details):
            details[SHARING, user] = sharing.users[link, cell] if cell >= 0 else 1.0
            details[COUNTED, user], details[MEAN_SIGNAL, user] = sharing.counted, values[GAIN, user] * power
        if serving_cells.allowed[user]:
            drawn, ground = source[users.origin[user]], serving_cells.ground[link, user]
            values[WEIGHT, user] = sample_weight(model.placement, link, drawn, site, tier, ground)


@stage
def _keep(sums: Interference, values: FloatArray, details: FloatArray) -> None:
    for user in range(values.shape[1]):
        values[OWN_POWER, user], values[CO_SITE_POWER, user] = sums.own_power[user], sums.co_site_power[user]
        values[FROM_CELLS, user] = sums.from_cells[user]
        for row in range(len(sums.from_users)):
            values[FROM_USERS + row, user] = sums.from_users[row, user]
    for user in range(values.shape[1] if len(details) else 0):
        details[FAR_CELLS, user], details[FAR_USERS, user] = sums.far_cells[user], sums.far_users[user]
        for row in range(len(sums.product)):
            details[PRODUCTS + row, user] = sums.product[row, user]


@kernel
def _simulate(
    model: Model,
    layout: FloatArray,
    counts: IntArray,
    wanted: Wanted,
    given: tuple[FloatArray, FloatArray],
    stream: Stream,
) -> Snapshot:
    """A whole drop in one call: on each return to Python a thread may sleep until it gets the GIL."""
    cells = build_cells(model, layout, counts, fork(stream))
    on, measured = choose_transmitters(model, cells, wanted, fork(stream)), []
    products = (1 + len(wanted.fractions)) * len(wanted.thresholds)
    detail_rows = PRODUCTS + products if products or wanted.counts_users else 0
    for link in range(2):
        if len(given[0]) + len(given[1]):
            users, source = place_at(model.placement, model.window, given[link], fork(stream))
        else:
            users, source = place_typical_users(
                model.placement, model.window, cells.sites, link, fork(stream)
            )
        serving_cells = associate(model, cells, users)
        values = np.zeros((FROM_USERS + len(wanted.fractions), users.total))
        details, serving = np.zeros((detail_rows, users.total)), np.empty((2, users.total), np.int64)
        measured.append(Measured(values, details, serving, users.origin[: users.total]))
        _serve(model, cells, on.sharing, link, users, source, serving_cells, uniform(stream), measured[link])
        sums = no_interference(details[MEAN_SIGNAL] if products else values[SIGNAL], wanted)
        if link:
            uplink_interference(model, cells, on, users, serving_cells, wanted.fractions, sums)
        else:
            downlink_interference(model, cells, on, users, serving_cells, wanted.fractions, sums)
        _keep(sums, values, details)
    return Snapshot(cells.tier, on.non_void, (measured[0], measured[1]))


@lru_cache(maxsize=4)
def prepared(network: Network, margin: float = 1.0) -> Model:
    return model_of(network, choose_window(network, margin))


def _generators(seed: int, drops: range) -> Iterator[np.random.Generator]:
    """Each drop's own stretch of one stream. Seeding anew would take a twentieth of a small drop's time."""
    bits = np.random.PCG64DXSM(seed)
    rng, start = np.random.Generator(bits), bits.state
    for number in drops:
        bits.state = start
        bits.advance(number * _JUMP % 2**128)
        yield rng


def _levels(rng: np.random.Generator, windows: int, tiers: int) -> FloatArray:
    """[window, tier]: one quantile from each equal part of (0, 1), mirrored in pairs, in random order."""
    lower = (np.arange(windows // 2)[:, None] + rng.random((windows // 2, tiers))) / windows
    return rng.permuted(np.concatenate([lower, 1 - lower]), axis=0)


def _joined(drops: list[Snapshot]) -> Snapshot:
    firsts = np.cumsum([0, *(len(drop.cell_tier) for drop in drops[:-1])])

    def link(parts: tuple[Measured, ...]) -> Measured:
        whole = Measured._make(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True))
        shifts = np.repeat(firsts, [len(part.origin) for part in parts])
        np.add(whole.serving, shifts, out=whole.serving, where=whole.serving >= 0)
        return whole

    tiers, non_void, links = zip(*drops, strict=True)
    downlink, uplink = map(link, zip(*links, strict=True))
    return Snapshot(np.concatenate(tiers), np.concatenate(non_void, axis=1), (downlink, uplink))


def simulate(
    network: Network,
    model: Model,
    seed: int,
    drops: range,
    fractions: FloatArray,
    given: tuple[FloatArray, FloatArray] = (NOBODY, NOBODY),
    fairness: Fairness = _RATES_ALONE,
) -> Iterator[Snapshot]:
    """Independent drops for each ν in `fractions`, which rise.

    Each link's typical users are placed at random, unless some are `given`, as `place_at` takes them.
    """
    windows = 1 if any(map(len, given)) else windows_a_drop(network, model.window)
    wanted = Wanted(
        fractions,
        network.with_tier_fractions().tier_fractions,
        np.array(fairness.thresholds, float),
        fairness.shared,
    )

    def one_window(rng: np.random.Generator, levels: FloatArray | None = None) -> Snapshot:
        stream = new_stream(rng)
        return _simulate(model, *draw_layouts(network, model.window, rng, levels), wanted, given, stream)

    for rng in _generators(seed, drops):
        if windows > 1:
            yield _joined([one_window(rng, own) for own in _levels(rng, windows, len(network.tiers))])
        else:
            yield one_window(rng)
