"""One drop of the network: its BSs, and who sends."""

from dataclasses import dataclass

import numpy as np

from fdcore.kernels.random import new_stream
from fdcore.montecarlo.draws import Draws, draw
from fdcore.montecarlo.grid import poisson_points, sort_into_tiles
from fdcore.montecarlo.near_field import Senders
from fdcore.montecarlo.occupancy import occupy
from fdcore.montecarlo.serving import Cells, separation
from fdcore.montecarlo.window import Window, mean_load_activity
from fdcore.network import BoolArray, FloatArray, IntArray, Network, PerLink


@dataclass(frozen=True)
class Field:
    """Interferers as one link's receivers hear them."""

    senders: Senders
    densities: FloatArray  # a tile, beyond the near field, of each kind of sender when all are on
    of_cell: IntArray  # [station]: the sender that belongs to its cell, or -1


@dataclass(frozen=True)
class Drop:
    cells: Cells
    draws: Draws
    non_void: BoolArray  # [link, station]
    stations: PerLink[Field]
    users: Field
    woken_power: FloatArray  # [station]: what a void BS radiates once the typical user picks it


def place_stations(network: Network, window: Window, rng: np.random.Generator) -> tuple[Cells, Draws]:
    stations, tier = poisson_points(rng, window.densities, window.side)
    draws = draw(network, rng)
    return Cells(stations, tier, window.reach, draws.handicap), draws


def user_power(network: Network, window: Window, squared_distance: FloatArray) -> FloatArray:
    """The watts that users send, given how far their uplink BSs are."""
    control = network.users.power_control
    if control is None:
        return np.full(len(squared_distance), float(network.users.power))
    loss = network.path_loss_at_1m * (squared_distance * window.tile**2) ** (1 / network.delta)
    return np.asarray(np.minimum(network.users.power, control.target * loss**control.compensation))


def physical_drop(network: Network, window: Window, rng: np.random.Generator) -> Drop:
    """BSs radiate if they have a downlink user, and each schedules one of its uplink users."""
    cells, draws = place_stations(network, window, rng)
    tier, tiers = cells.tier, len(network.tiers)
    occupancy = occupy(cells, network.users.density * window.tile**2, new_stream(rng))
    non_void = np.isfinite(occupancy.arrival)
    counts = np.bincount(tier, minlength=tiers)

    def busy_densities(link: int) -> FloatArray:
        measured = np.bincount(tier, non_void[link], tiers) / np.maximum(counts, 1)
        if not counts.all():  # the window is sized so that an absent tier is a negligible one
            measured = np.where(counts, measured, mean_load_activity(network, "ul" if link else "dl"))
        return np.asarray(window.densities * measured)

    power, mark = network.powers[tier], rng.random(len(tier))
    radiating = Senders(cells.stations, tier, power, np.where(non_void[0], mark, np.inf))
    stations = Field(radiating, np.append(busy_densities(0), 0.0), np.arange(len(tier)))
    woken_power = np.where(~non_void[0] & (mark < network.downlink_activity), power, 0.0)

    busy = np.flatnonzero(non_void[1])
    points, order = sort_into_tiles(occupancy.x[busy], occupancy.y[busy], window.side)
    cell = busy[order]
    of_cell = np.full(len(tier), -1)
    of_cell[cell] = np.arange(len(cell))
    sent = user_power(network, window, separation(cells, cell, points))
    scheduled = Senders(points, np.full(len(cell), tiers), sent, rng.random(len(cell)))
    users = Field(scheduled, np.append(np.zeros(tiers), busy_densities(1).sum()), of_cell)
    return Drop(cells, draws, non_void, PerLink(stations, stations), users, woken_power)
