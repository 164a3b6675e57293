"""One drop, from its layout to what its typical users receive."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, stage
from fdcore.kernels.random import Stream, fork, new_stream, uniform
from fdcore.montecarlo.general.association import Service, associate
from fdcore.montecarlo.general.downlink import Interference, downlink_interference
from fdcore.montecarlo.general.laws import FADING_BITS
from fdcore.montecarlo.general.model import Model, model_of
from fdcore.montecarlo.general.nodes import Int32Array, Nodes
from fdcore.montecarlo.general.sites import Cells, build_cells, draw_layouts
from fdcore.montecarlo.general.transmitters import choose_transmitters
from fdcore.montecarlo.general.uplink import uplink_interference
from fdcore.montecarlo.general.users import place_at, place_typical_users, sample_weight
from fdcore.montecarlo.general.window import choose_window, windows_a_drop
from fdcore.network import BoolArray, FloatArray, IntArray, Network

NOBODY = np.empty((0, 4))
_ROOT_THREE = math.sqrt(3)
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # the golden section of the period, as in NumPy's `jumped`

# The rows of `Measured.values`. Powers are in watts times the laws' unit, but for the two that leak.
WEIGHT, SIGNAL, GAIN, OWN_POWER, CO_SITE_POWER, FROM_CELLS, FROM_USERS = range(7)


class Measured(NamedTuple):
    """One link's typical users."""

    values: FloatArray  # [row, user]. GAIN is coupling gain × shadowing, and each ν has a row FROM_USERS.
    serving: IntArray  # [link, user]
    origin: Int32Array  # which of the given users it is


class Drop(NamedTuple):
    cell_tier: IntArray
    non_void: BoolArray  # [link, cell]
    links: tuple[Measured, Measured]


@stage
def _measure(
    model: Model,
    cells: Cells,
    link: int,
    users: Nodes,
    source: IntArray,
    service: Service,
    sums: Interference,
    start: float,
    measured: Measured,
) -> None:
    """A signal's fading, unless association saw it, steps evenly through its law from the uniform `start`."""
    values, serving, fades = measured.values, measured.serving, 1 << FADING_BITS
    for user in range(users.total):
        serving[0, user], serving[1, user] = service.cell[0, user], service.cell[1, user]
        cell, site, tier = serving[link, user], -1, 0
        if cell >= 0:
            site, tier, values[GAIN, user] = cells.site[cell], cells.tier[cell], service.gain[link, user]
            power = service.power[user] if link else model.tiers[tier].power
            entry = service.fading_entry[link, user]
            if not model.keeps_fading:
                entry += int((start + user * _ROOT_THREE) * fades) % fades - entry % fades
            values[SIGNAL, user] = values[GAIN, user] * model.laws.fading[entry] * power
        if service.allowed[user]:
            drawn, ground = source[users.origin[user]], service.ground[link, user]
            values[WEIGHT, user] = sample_weight(model.crowd, link, drawn, site, tier, ground)
        values[OWN_POWER, user], values[CO_SITE_POWER, user] = sums.own_power[user], sums.co_site_power[user]
        values[FROM_CELLS, user] = sums.from_cells[user]
        for row in range(len(sums.from_users)):
            values[FROM_USERS + row, user] = sums.from_users[row, user]


@kernel
def _simulate(
    model: Model,
    layout: FloatArray,
    counts: IntArray,
    fractions: FloatArray,
    given: tuple[FloatArray, FloatArray],
    stream: Stream,
) -> Drop:
    """A whole drop in one call: on each return to Python a thread may sleep until it gets the GIL."""
    cells = build_cells(model, layout, counts, fork(stream))
    on, measured = choose_transmitters(model, cells, fork(stream)), []
    for link in range(2):
        if len(given[0]) + len(given[1]):
            users, source = place_at(model.crowd, model.window, given[link], fork(stream))
        else:
            users, source = place_typical_users(model.crowd, model.window, cells.sites, link, fork(stream))
        service = associate(model, cells, users)
        if link:
            interference = uplink_interference(model, cells, on, users, service, fractions)
        else:
            interference = downlink_interference(model, cells, on, users, service, fractions)
        values = np.zeros((FROM_USERS + len(fractions), users.total))
        measured.append(Measured(values, np.empty((2, users.total), np.int64), users.origin[: users.total]))
        _measure(model, cells, link, users, source, service, interference, uniform(stream), measured[link])
    return Drop(cells.tier, on.non_void, (measured[0], measured[1]))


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


def _joined(drops: list[Drop]) -> Drop:
    firsts = np.cumsum([0, *(len(drop.cell_tier) for drop in drops[:-1])])

    def link(parts: tuple[Measured, ...]) -> Measured:
        serving = [
            part.serving + first * (part.serving >= 0) for part, first in zip(parts, firsts, strict=True)
        ]
        values, _, origins = zip(*parts, strict=True)
        return Measured(
            np.concatenate(values, axis=1), np.concatenate(serving, axis=1), np.concatenate(origins)
        )

    tiers, non_void, links = zip(*drops, strict=True)
    downlink, uplink = map(link, zip(*links, strict=True))
    return Drop(np.concatenate(tiers), np.concatenate(non_void, axis=1), (downlink, uplink))


def simulate(
    network: Network,
    model: Model,
    seed: int,
    drops: range,
    fractions: FloatArray,
    given: tuple[FloatArray, FloatArray] = (NOBODY, NOBODY),
) -> Iterator[Drop]:
    """Independent drops for each ν in `fractions`, which rise.

    Each link's typical users are placed at random, unless some are `given`, as `place_at` takes them.
    """
    windows = 1 if any(map(len, given)) else windows_a_drop(network, model.window)

    def one_window(rng: np.random.Generator, levels: FloatArray | None = None) -> Drop:
        stream = new_stream(rng)
        return _simulate(model, *draw_layouts(network, model.window, rng, levels), fractions, given, stream)

    for rng in _generators(seed, drops):
        if windows > 1:
            yield _joined([one_window(rng, own) for own in _levels(rng, windows, len(network.tiers))])
        else:
            yield one_window(rng)
