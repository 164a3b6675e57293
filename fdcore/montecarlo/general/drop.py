"""One drop, from its layout to what its typical users receive."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel
from fdcore.kernels.random import Stream, fork, new_stream
from fdcore.montecarlo.general.association import Service, associate
from fdcore.montecarlo.general.downlink import Interference, downlink_interference
from fdcore.montecarlo.general.model import Model, model_of
from fdcore.montecarlo.general.nodes import Int32Array, Nodes
from fdcore.montecarlo.general.sites import Cells, build_cells, draw_layouts
from fdcore.montecarlo.general.transmitters import choose_transmitters
from fdcore.montecarlo.general.uplink import uplink_interference
from fdcore.montecarlo.general.users import place_at, place_typical_users, sample_weight
from fdcore.montecarlo.general.window import choose_window
from fdcore.network import BoolArray, FloatArray, IntArray, Network

_NOWHERE = np.empty((0, 2))


class Measured(NamedTuple):
    """One link's typical users. Powers are in watts times the laws' unit."""

    weight: FloatArray  # 0 for a sample that does not count
    signal: FloatArray
    gain: FloatArray  # coupling gain × shadowing to its cell
    serving: IntArray  # [link, user]
    interference: Interference  # its arrays end in spare lanes
    origin: Int32Array  # which of the given places it stands at


class Drop(NamedTuple):
    cell_tier: IntArray
    non_void: BoolArray  # [link, cell]
    links: tuple[Measured, Measured]


@kernel
def _measured(
    model: Model,
    cells: Cells,
    link: int,
    users: Nodes,
    source: IntArray,
    service: Service,
    interference: Interference,
) -> Measured:
    count = users.total
    reals, serving = np.zeros((3, count)), np.empty((2, count), np.int64)
    weight, signal, gain = reals[0], reals[1], reals[2]
    for user in range(count):
        serving[0, user], serving[1, user] = service.cell[0, user], service.cell[1, user]
        cell, site, tier = serving[link, user], -1, 0
        if cell >= 0:
            site, tier, gain[user] = cells.site[cell], cells.tier[cell], service.gain[link, user]
            power = service.power[user] if link else model.tiers[tier].power
            signal[user] = gain[user] * service.fading[link, user] * power
        if service.allowed[user]:
            ground = service.ground[link, user]
            weight[user] = sample_weight(model.crowd, link, source[users.origin[user]], site, tier, ground)
    return Measured(weight, signal, gain, serving, interference, users.origin[:count])


@kernel
def _simulate(
    model: Model,
    layout: FloatArray,
    counts: IntArray,
    fractions: FloatArray,
    places: FloatArray,
    stream: Stream,
) -> Drop:
    """A whole drop in one call: on each return to Python a thread may sleep until it gets the GIL."""
    cells = build_cells(model, layout, counts, fork(stream))
    on, measured = choose_transmitters(model, cells, fork(stream)), []
    for link in range(2):
        if len(places):
            users, source = place_at(model.crowd, model.window, places, fork(stream))
        else:
            users, source = place_typical_users(model.crowd, model.window, cells.sites, link, fork(stream))
        service = associate(model, cells, users)
        if link:
            interference = uplink_interference(model, cells, on, users, service, fractions)
        else:
            interference = downlink_interference(model, cells, on, users, service, fractions)
        measured.append(_measured(model, cells, link, users, source, service, interference))
    return Drop(cells.tier, on.non_void, (measured[0], measured[1]))


@lru_cache(maxsize=4)
def prepared(network: Network, margin: float = 1.0) -> Model:
    return model_of(network, choose_window(network, margin))


def simulate(
    network: Network,
    model: Model,
    seed: int,
    drops: range,
    fractions: FloatArray,
    places: FloatArray = _NOWHERE,
) -> Iterator[Drop]:
    """Drops for each ν in `fractions`, which rise. With `places`, one typical user stands at each."""
    for number in drops:
        rng = np.random.default_rng([seed, number])
        stream = new_stream(rng)
        yield _simulate(model, *draw_layouts(network, model.window, rng), fractions, places, stream)
