"""Slot by slot in plain vectorised NumPy, written from the model's text in docs/traffic.md.

It takes only a drop's nodes and pair gains from fdcore. It gives every pair that is on its own fade, and
works out sub-bands and beams in each slot. The tests use it as a second implementation, and the benchmarks
as their baseline.
"""

from collections import deque
from typing import NamedTuple

import numpy as np


class Dense(NamedTuple):
    """[first, second] for one kind of pair; a gain of 0 is out of reach."""

    gain: np.ndarray
    fading: np.ndarray
    first_direction: np.ndarray  # [first, second, v or w]
    second_direction: np.ndarray


def _dense(population, kind, shape):
    pairs = population.couplings(kind)

    def spread(values):
        matrix = np.zeros(shape + values.shape[1:], values.dtype)
        if len(values):
            matrix[pairs.first, pairs.second] = values
        return matrix

    return Dense(*map(spread, (pairs.gain, pairs.fading, pairs.first_direction, pairs.second_direction)))


class PlainChannel:
    def __init__(self, network, population):
        self.network, self.population, self.laws = network, population, population.fading_laws
        cells, users = self.cells, self.users = len(population.cell_site), len(population.users)
        self.bs_user = _dense(population, "bs_user", (cells, users))
        self.bs_bs = _dense(population, "bs_bs", (cells, cells))
        self.user_user = _dense(population, "user_user", (users, users))
        arrays = [tier.antenna.array for tier in network.tiers]
        sizes = [(array.rows, array.columns) if array.steer else (1, 1) for array in arrays]
        self.elements = np.array(sizes, np.float32)[population.cell_tier]
        self.steered = self.elements.max() > 1
        same_site = population.cell_site[:, None] == population.cell_site
        self.leakage = np.where(
            np.eye(cells), network.self_interference.bs, same_site * network.co_site_leakage
        )
        self.far_bs = np.array([population.far_field(tier) for tier in range(len(network.tiers))])
        self.far_user = population.far_field(None)
        self.endless = self.far_user.any()

    def _beam(self, cells, directions, pointing):
        """A_rows(v − v₀)·A_columns(w − w₀), for [cell, other node]."""
        if not self.steered:
            return 1.0
        count = self.elements[cells, None]
        angle = np.float32(np.pi / 2) * (directions - pointing[:, None]) + np.float32(1e-9)
        factor = (np.sin(count * angle) / np.sin(angle)) ** 2 / count
        return factor[..., 0] * factor[..., 1]

    def _faded(self, pairs, at, rng):
        gain = pairs.gain[at]
        for number, law in enumerate(self.laws):
            follows = pairs.fading[at] == number if len(self.laws) > 1 else ...
            gain[follows] *= law.sample(rng, gain[follows].size).reshape(gain[follows].shape)
        return gain

    def sinr(self, letter, down, up, rng):
        """Of the downlinks of the users `down` and the uplinks of the users `up`, in one slot."""
        network, population, subband = self.network, self.population, self.network.subband
        band_dl, band_ul = (1 - subband.uplink_share, subband.uplink_share) if letter == "X" else (1, 1)
        leak_user, leak_bs = (subband.leakage.user, subband.leakage.bs) if letter == "X" else (1, 1)
        tx, rx = population.serving.downlink[down], population.serving.uplink[up]
        bs_power = band_dl * network.powers[population.cell_tier[tx]]
        user_power = np.full(len(up), network.users.power)
        if control := network.users.power_control:
            wanted = band_ul * control.target * population.coupling_gain[up] ** -control.compensation
            user_power = np.minimum(user_power, wanted)
        toward = self.bs_user.first_direction
        tx_beam, rx_beam = toward[tx, down], toward[rx, up]

        downlink = uplink = np.zeros(0)
        if len(down):
            at = tx[:, None], down
            power = (
                bs_power[:, None] * self._faded(self.bs_user, at, rng) * self._beam(tx, toward[at], tx_beam)
            )
            signal = power.diagonal().copy()
            np.fill_diagonal(power, 0)
            same, cross = power.sum(axis=0), 0.0
            if len(up):
                cross = user_power @ self._faded(self.user_user, (up[:, None], down), rng)
                cross += network.self_interference.user * (user_power @ (up[:, None] == down))
            if self.endless:
                same += bs_power @ self.far_bs[population.cell_tier[tx, None], self.cells + down]
                cross += user_power @ population.wall_gain[up] * self.far_user[self.cells + down]
            downlink = signal / (same + leak_user * cross + band_dl * network.noise.user)
        if len(up):
            at = rx[:, None], up
            power = user_power * self._faded(self.bs_user, at, rng) * self._beam(rx, toward[at], rx_beam)
            signal = power.diagonal().copy()
            np.fill_diagonal(power, 0)
            same, cross = power.sum(axis=1), 0.0
            if len(down):
                at = tx[:, None], rx
                gain = self._faded(self.bs_bs, at, rng) * self._beam(
                    tx, self.bs_bs.first_direction[at], tx_beam
                )
                if self.steered:
                    gain *= self._beam(rx, self.bs_bs.second_direction[at].swapaxes(0, 1), rx_beam).T
                cross = bs_power @ (gain + self.leakage[at])
            if self.endless:
                same += user_power @ population.wall_gain[up] * self.far_user[rx]
                cross += bs_power @ self.far_bs[population.cell_tier[tx, None], rx]
            uplink = signal / (same + leak_bs * cross + band_ul * network.noise.bs)
        return downlink, uplink


class PlainRun(NamedTuple):
    """Sums after the warm-up."""

    bits: np.ndarray  # [link, user]
    busy_slots: np.ndarray
    arrived: np.ndarray
    delays: list  # [link]: (user, slots) of each completed file
    utilisation: np.ndarray  # [link]


def plain_file_traffic(channel, traffic, arrivals, rng):
    """`arrivals[slot, link, user]` counts the files that come at the end of each slot."""
    network, cells, users = channel.network, channel.cells, channel.users
    serving, size = np.array(list(channel.population.serving)), 8 * np.array(list(traffic.file))
    # [link, cell, place]: each cell's users, padded with one more user that never has data.
    members = np.full((2, cells, max(np.bincount(cell + 1)[1:].max(initial=1) for cell in serving)), users)
    for link, cell in np.ndindex(2, cells):
        own = np.flatnonzero(serving[link] == cell)
        members[link, cell, : len(own)] = own

    backlog, last_served = np.zeros((2, users + 1)), np.full((2, users + 1), -1.0)
    bits, busy, used = np.zeros((2, users)), np.zeros((2, users), int), np.zeros(2)
    files, waiting, delays = (
        np.zeros((2, users), int),
        [[deque() for _ in range(users)] for _ in range(2)],
        [[], []],
    )
    served_uplink, nobody, every_cell = np.zeros(cells, bool), np.zeros(0, int), np.arange(cells)

    def pick(link, eligible, allowed):
        waited = np.where(eligible, last_served[link], np.inf)[members[link]]
        place = waited.argmin(axis=1)
        return members[link, every_cell, place][allowed & (waited[every_cell, place] < np.inf)]

    for slot, arriving in enumerate(arrivals):
        letter, has_data = network.frame[slot % len(network.frame)], backlog > 0
        may_receive = may_transmit = True
        if letter == "F":
            has_dl, has_ul = (has_data[link][members[link]].any(axis=1) for link in range(2))
            may_transmit = has_dl & (~has_ul | served_uplink)
            may_receive = ~may_transmit
        up = nobody if letter == "D" else pick(1, has_data[1], may_receive)
        eligible = has_data[0].copy()
        if network.users.duplex == "half":
            eligible[up] = False
        down = nobody if letter == "U" else pick(0, eligible, may_transmit)
        served_uplink[serving[0, down]] = False
        served_uplink[serving[1, up]] = True

        share, counts = network.subband.uplink_share, slot >= traffic.warmup_slots
        bands = (1 - share, share) if letter == "X" else (1, 1)
        for link, (picked, sinr) in enumerate(
            zip((down, up), channel.sinr(letter, down, up, rng), strict=True)
        ):
            if not len(picked):
                continue
            rate = np.minimum(traffic.max_rate or np.inf, traffic.efficiency * np.log2(1 + sinr))
            delivered = np.minimum(
                traffic.slot * traffic.bandwidth * bands[link] * rate, backlog[link, picked]
            )
            backlog[link, picked] -= delivered
            last_served[link, picked] = slot
            for user in picked[backlog[link, picked] <= (files[link, picked] - 1) * size[link]]:
                while files[link, user] and backlog[link, user] <= (files[link, user] - 1) * size[link]:
                    files[link, user] -= 1
                    if (came := waiting[link][user].popleft()) >= traffic.warmup_slots:
                        delays[link].append((user, slot - came))
            if counts:
                bits[link, picked] += delivered
                used[link] += bands[link] * len(picked)
        if counts:
            busy += has_data[:, :users]
        for link, user in zip(*arriving.nonzero(), strict=True):
            waiting[link][user].extend([slot] * arriving[link, user])
            files[link, user] += arriving[link, user]
            backlog[link, user] += arriving[link, user] * size[link]
    arrived = arrivals[traffic.warmup_slots :].sum(axis=0)
    return PlainRun(bits, busy, arrived, delays, used / cells / traffic.measured_slots)
