"""A plain NumPy simulator of deployments, from the model's text: the baseline, and a second implementation.

It is what a careful researcher would write: dense arrays, every pair drawn, the smallest torus that
`max_distance` allows, and as many typical users a drop as there are users. It takes only the settings from
a `Network`, and its sites from the layouts. It needs `max_distance` or an `area`.
"""

import math
from types import SimpleNamespace

import numpy as np

from benchmarks.plain_physics import NEPERS, array_factor, path, pattern
from fdcore.network import LogNormal


def some(nodes, which):
    return SimpleNamespace(**{name: values[which] for name, values in vars(nodes).items()})


def joined(parts):
    """Several tiers' [node, cell] arrays side by side."""
    return SimpleNamespace(**{name: np.hstack([part[name] for part in parts]) for name in parts[0]})


class PlainDrop:
    def __init__(self, network, rng):
        self.network, self.rng, area = network, rng, network.area
        self.size = np.full(2, 2.5 * area.extent if area else 2.0 * network.max_distance)
        for tier in network.tiers:
            if (period := tier.layout.period(tier.density)) is not None:
                self.size = np.ceil(self.size / period) * period
        self.sites, self.cells = zip(*map(self.place_sites, network.tiers), strict=True)
        self.tier = np.repeat(np.arange(len(self.sites)), [len(cells.site) for cells in self.cells])
        if clusters := network.users.clusters:  # a finite area is cut out of a wider field of them
            field = self.size + (2 * (clusters.radius or 6 * clusters.spread) if area else 0)
            self.centres = (rng.random((rng.poisson(clusters.density * field.prod()), 2)) - 0.5) * field
        firsts = np.cumsum([0, *(len(sites.x) for sites in self.sites)])
        self.site = np.concatenate(
            [cells.site + first for cells, first in zip(self.cells, firsts, strict=False)]
        )
        self.power = np.concatenate([cells.power for cells in self.cells])

    def existing(self, places, radius=None):
        area = self.network.area
        if area and area.size:
            return np.all(np.abs(places) <= np.divide(area.size, 2), axis=1)
        return np.hypot(*places.T) <= ((radius or area.extent) if area else math.inf)

    def place_sites(self, tier):
        """Its sites and its cells. A table must lie within the area and give every value of every cell."""
        places, antenna = tier.layout.place(self.rng, tier.density, self.size), tier.antenna
        x, y = places[self.existing(places)].T
        turn, zero = self.rng.random((len(x), 1)) * (not tier.layout.aligned), 0 * x
        if getattr(tier.layout, "cells", None):
            rows = tier.layout.rows
            site, bearing, power, lean = rows["site"], rows["azimuth"], rows["power"], rows["mechanical_tilt"]
            patterns = [tier.layout.patterns[number] for number in rows["pattern"]]
            height = np.bincount(site, rows["height"]) / np.bincount(site)
        else:
            first = 90 - 360 * turn if antenna.azimuth_deg is None else antenna.azimuth_deg + 0 * turn
            bearing = (first - 360 * np.arange(antenna.sectors) / antenna.sectors).ravel()
            site, rows, patterns = (
                np.arange(len(x)).repeat(antenna.sectors),
                None,
                [antenna.pattern] * len(bearing),
            )
            power, lean, height = (
                tier.power + 0 * bearing,
                antenna.mechanical_tilt_deg + 0 * bearing,
                zero + tier.height,
            )
            if tier.height_spread:
                height += tier.height_spread * self.rng.uniform(-1, 1, len(x))
        tilts = [np.full(len(site), own, float) for own in (antenna.tilt_deg, antenna.array.tilt_deg)]
        if rows is not None:
            tilts[antenna.array.rows > 1] = rows["tilt"]
        angles = {"bearing": bearing, "lean": lean, "beam_tilt": tilts[1]}
        cells = SimpleNamespace(
            site=site,
            power=power,
            pattern=np.array(patterns, object),
            element_tilt=tilts[0],
            **{name: np.radians(degrees) for name, degrees in angles.items()},
        )
        outdoors = {"depth": zero, "wall": zero, "indoors": zero > 0, "building": zero - 1}
        return SimpleNamespace(x=x, y=y, height=height, is_site=True, **outdoors), cells

    def place_users(self, radius=None):
        users, hot, indoor, rng = (
            self.network.users,
            self.network.users.hot_spots,
            self.network.users.indoor,
            self.rng,
        )
        clusters = users.clusters
        even = users.density * (1 - (hot or clusters).share if hot or clusters else 1)
        places = (rng.random((rng.poisson(even * self.size.prod()), 2)) - 0.5) * self.size
        if hot:
            spots = self.sites[hot.tier]
            each = rng.poisson(hot.share * users.density / self.network.tiers[hot.tier].density, len(spots.x))
            at = np.repeat(spots.x + 1j * spots.y, each)
            at += hot.radius * np.sqrt(rng.random(len(at))) * np.exp(2j * math.pi * rng.random(len(at)))
            places = np.vstack([places, np.column_stack([at.real, at.imag])])
        cluster = np.full(len(places), -1)
        if clusters:
            each = rng.poisson(clusters.share * users.density / clusters.density, len(self.centres))
            own = np.repeat(np.arange(len(each)), each)
            if clusters.spread:
                offsets = rng.normal(0, clusters.spread, (len(own), 2))
            else:
                at = (
                    clusters.radius
                    * np.sqrt(rng.random(len(own)))
                    * np.exp(2j * math.pi * rng.random(len(own)))
                )
                offsets = np.column_stack([at.real, at.imag])
            places, cluster = np.vstack([places, self.centres[own] + offsets]), np.append(cluster, own)
        kept = self.existing(places, radius)
        (x, y), cluster = places[kept].T, cluster[kept]
        count, indoors, floor, depth, wall = len(x), np.zeros(len(x), bool), 0, 0, 0
        if indoor:
            indoors, wall = cluster >= 0 if clusters else rng.random(count) < indoor.share, indoor.loss_db
            floor = rng.integers(0, rng.integers(indoor.floors[0], indoor.floors[1] + 1, count))
            if wall is None:
                f, high = self.network.carrier / 1e9, rng.random(count) < indoor.high_loss
                glass, glass_db = np.where(high, 0.7, 0.3), np.where(high, 23 + 0.3 * f, 2 + 0.2 * f)
                depth = 25 * rng.random((2, count)).min(axis=0)
                wall = 5 - 10 * np.log10(
                    glass * 10 ** (-glass_db / 10) + (1 - glass) * 10 ** (-(5 + 4 * f) / 10)
                )
                wall += 0.5 * depth + np.where(high, 6.5, 4.4) * rng.standard_normal(count)
        height = users.height + 3.0 * floor * indoors
        walls = {"depth": depth * indoors, "wall": wall * indoors, "building": np.where(indoors, cluster, -1)}
        return SimpleNamespace(x=x, y=y, height=height, indoors=indoors, **walls)

    def pairs(self, law, a, b):
        """[a, b] arrays. Offsets run from b to a."""
        dx, dy = a.x[:, None] - b.x, a.y[:, None] - b.y
        if not self.network.area:
            dx -= self.size[0] * np.rint(dx / self.size[0])
            dy -= self.size[1] * np.rint(dy / self.size[1])
        ground = np.sqrt(dx * dx + dy * dy)
        apart = (
            (a.building[:, None] != b.building) | (b.building < 0) if self.network.users.clusters else True
        )
        loss, sigma, los = path(law, ground, a, b, apart, self.rng)
        median = np.exp(-NEPERS * (loss + (a.wall[:, None] + b.wall) * apart)) * (
            ground <= (self.network.max_distance or math.inf)
        )
        shadowing = np.exp(NEPERS * sigma * self.rng.standard_normal(dx.shape))
        fall = b.height - a.height[:, None]
        return SimpleNamespace(
            dx=dx, dy=dy, fall=fall, ground=ground, median=median, shadowing=shadowing, sigma=sigma, los=los
        )

    def fading(self, law, los):
        ends = self.network.ends(None, None)
        blocked, clear = (law.channel(ends, state).fading for state in (False, True))
        draws = blocked.sample(self.rng, los.size).reshape(los.shape)
        if clear != blocked:
            draws[los] = clear.sample(self.rng, los.sum())
        return draws

    def served(self, users):
        """[user, cell] gains and each user's cells, for the users that keep their distance from the sites."""
        network, parts, keeps = self.network, [], np.ones(len(users.x), bool)
        for number, (tier, sites) in enumerate(zip(network.tiers, self.sites, strict=True)):
            law, cells = network.law(number, None), self.cells[number]
            pair = self.pairs(law, users, sites)
            keeps &= np.all(pair.ground >= tier.min_distance, axis=1)
            gain, kept, v, w = pattern(tier.antenna, cells, pair.dx, pair.dy, pair.fall)
            shadowing, los = pair.shadowing[:, cells.site], pair.los[:, cells.site]
            part = {
                "coupling": gain * pair.median[:, cells.site],
                "kept": kept,
                "shadowing": shadowing,
                "v": v,
                "w": w,
            }
            part["fading"] = self.fading(law, los)
            for link in ("dl", "ul")[: 2 - network.coupled]:
                rule = network.rules[link]
                part[link] = rule.weights[number] * part["coupling"]
                if link == "dl" and isinstance(network.association, str) and network.association != "nearest":
                    part[link] *= cells.power / tier.power
                if rule.random in ("shadowing", "gain"):
                    part[link] *= shadowing * part["fading"] if rule.random == "gain" else shadowing
                if isinstance(rule.random, LogNormal):
                    part[link] *= rule.random.sample(self.rng, pair.los.size).reshape(pair.los.shape)[
                        :, cells.site
                    ]
                if rule.mean_gain:
                    part[link] *= np.exp((NEPERS * pair.sigma + 0 * pair.dx) ** 2 / 2)[:, cells.site]
            parts.append(part)
        found = joined(parts)
        found.dl, found.ul = (
            (found.dl.argmax(axis=1),) * 2
            if network.coupled
            else (found.dl.argmax(axis=1), found.ul.argmax(axis=1))
        )
        own = np.arange(len(users.x)), found.ul
        found.reached, found.power = found.coupling[own] > 0, np.full(len(users.x), network.users.power)
        if control := network.users.power_control:
            gain = np.maximum(found.coupling[own] * found.shadowing[own] ** control.shadowing, 1e-300)
            found.power = np.minimum(found.power, control.target * gain**-control.compensation)
        found.gain = found.coupling * found.kept * found.shadowing * found.fading
        return some(SimpleNamespace(**vars(found), **vars(users)), keeps)

    def steering(self, tier, v_offset, w_offset):
        """What steered beams leave of their peak. `tier` is that of each column."""
        factor = np.ones(v_offset.shape)
        for number, own in enumerate(self.network.tiers):
            if (array := own.antenna.array).steer:
                at = slice(None) if len(self.network.tiers) == 1 else tier == number
                rows, step = (
                    array.rows // array.subarray // (1 + array.split),
                    2 * array.row_spacing * array.subarray,
                )
                beam = array_factor(rows, step * v_offset[..., at]) * array_factor(
                    array.columns, w_offset[..., at]
                )
                factor[..., at] = beam / (rows * array.columns)
        return factor

    def scheduled(self, users, link):
        """The cells that have users on a link, and a uniform pick of each one's."""
        order = self.rng.permutation(np.flatnonzero(users.reached))
        cells, first = np.unique(getattr(users, link)[order], return_index=True)
        return cells, order[first]

    def between_cells(self):
        """[receiver, transmitter]: the gain, and where the transmitter sees the receiver."""
        tiers, rows = list(enumerate(zip(self.network.tiers, self.sites, strict=True))), []
        for a, (receiving, receivers) in tiers:
            parts = []
            for b, (tier, sites) in tiers:
                law = self.network.law(a, b)
                pair = self.pairs(law, receivers, sites)
                ours, theirs = self.cells[a], self.cells[b]
                gain, kept, v, w = (
                    x[ours.site] for x in pattern(tier.antenna, theirs, pair.dx, pair.dy, pair.fall)
                )
                back = pattern(receiving.antenna, ours, -pair.dx.T, -pair.dy.T, -pair.fall.T)
                back_gain, back_kept, back_v, back_w = (x[theirs.site].T for x in back)
                path_gain, los = (
                    x[ours.site][:, theirs.site] for x in (pair.median * pair.shadowing, pair.los)
                )
                parts.append(
                    {
                        "gain": path_gain * gain * kept * back_gain * back_kept * self.fading(law, los),
                        "v": v,
                        "w": w,
                        "back_v": back_v,
                        "back_w": back_w,
                    }
                )
            rows.append(vars(joined(parts)))
        found = SimpleNamespace(**{name: np.vstack([row[name] for row in rows]) for name in rows[0]})
        found.gain[self.site[:, None] == self.site] = 0
        return found

    def sinr(self):
        """[link, typical user]."""
        network, rng, count = self.network, self.rng, len(self.tier)
        users, typical = (
            self.served(self.place_users()),
            self.served(self.place_users(network.area and network.area.radius)),
        )
        full, index, cells = network.users.duplex == "full", np.arange(len(typical.x)), np.arange(count)
        steers = any(tier.antenna.array.steer for tier in network.tiers)
        busy, picked = self.scheduled(users, "dl")
        beam_v, beam_w, if_busy = (
            np.zeros(count),
            np.zeros(count),
            self.power * (rng.random(count) < network.downlink_activity),
        )
        beam_v[busy], beam_w[busy], radiated = (
            users.v[picked, busy],
            users.w[picked, busy],
            if_busy * np.isin(cells, busy),
        )
        owner, picked = self.scheduled(users, "ul")
        on = rng.random(len(owner)) < network.fd_fraction
        owner, active = owner[on], some(users, picked[on])

        downlink = network.noise.user + network.self_interference.user * typical.power * full
        if network.downlink_activity:
            received = typical.gain * radiated * (cells != typical.dl[:, None])
            if steers:
                received *= self.steering(self.tier, typical.v - beam_v, typical.w - beam_w)
            downlink = downlink + received.sum(axis=1)
        pair = self.pairs(network.law(None, None), typical, active)
        received = (
            pair.median * pair.shadowing * self.fading(network.law(None, None), pair.los) * active.power
        )
        downlink = downlink + np.sum(received * ((owner != typical.ul[:, None]) | (not full)), axis=1)

        cell, v, w = typical.ul, typical.v[index, typical.ul], typical.w[index, typical.ul]
        received = active.gain * active.power[:, None] * (owner[:, None] != cells)
        if steers:
            beams = self.steering(self.tier[cell], active.v[:, cell] - v, active.w[:, cell] - w)
            uplink = np.sum(received[:, cell] * beams, axis=0)
        else:
            uplink = received.sum(axis=0)[cell]
        uplink += network.noise.bs + network.self_interference.bs * self.power[cell]
        if network.downlink_activity:
            between, woken = self.between_cells(), typical.dl
            watts = (radiated * self.steering(self.tier, between.v - beam_v, between.w - beam_w))[cell]
            site_watts = np.bincount(self.site, radiated)[self.site[cell]] - radiated[cell]
            if full:  # its downlink cell serves it, and points at it
                v_offset, w_offset = (
                    between.v[cell, woken] - typical.v[index, woken],
                    between.w[cell, woken] - typical.w[index, woken],
                )
                watts[index, woken] = if_busy[woken] * self.steering(self.tier[woken], v_offset, w_offset)
                site_watts += (
                    (if_busy - radiated)[woken] * (self.site[woken] == self.site[cell]) * (woken != cell)
                )
            if steers:
                watts *= self.steering(
                    self.tier[cell], between.back_v[cell].T - v, between.back_w[cell].T - w
                ).T
            uplink += np.sum(watts * between.gain[cell], axis=1) + network.co_site_leakage * site_watts
        signals = (
            typical.gain[index, typical.dl] * self.power[typical.dl],
            typical.gain[index, cell] * typical.power,
        )
        return np.array(signals) / [downlink, uplink]


def plain_rates(network, drops, seed=0):
    """Each link's mean rate and the half-width of its 95% interval, as two arrays of (downlink, uplink)."""
    rng, totals, counts = np.random.default_rng(seed), [], []
    for _ in range(drops):
        rates = np.log1p(PlainDrop(network, rng).sinr())
        totals.append(rates.sum(axis=1))
        counts.append([rates.shape[1]])
    totals, counts = np.array(totals), np.array(counts)
    mean = totals.sum(axis=0) / counts.sum()
    return mean, 1.96 * (totals - mean * counts).std(axis=0, ddof=1) / counts.mean() / math.sqrt(drops)
