"""Task `drop`: one small drop with all of its users, to draw."""

from collections.abc import Iterator, Sequence

import numpy as np

from fdcore.montecarlo.poisson.population import populate, population_window
from fdcore.network import FloatArray
from fdcore.network.identity import canonical, drop_seed, tier_order
from fdcore.sweep.tasks.base import Lookup, Rates, Request, Row, Task, pack, unpack
from fdcore.sweep.tasks.columns import DROP_STATIONS, DROP_USERS
from fdcore.sweep.tasks.units import Unit

_STATIONS = 250


class DrawnDrop(Task):
    name = "drop"
    stage = "montecarlo"

    def units(self, request: Request) -> list[Unit]:
        return [self.unit(request.network.geometry(), seed=request.seed)]

    def seconds(self, group: Sequence[Unit]) -> float:
        return 0.01 + 2e-5 * population_window(group[0].network, _STATIONS).stations

    def compute(self, units: Sequence[Unit], batch: int, rates: Sequence[Rates]) -> list[FloatArray]:
        records = []
        for unit in units:
            network = canonical(unit.network)
            drop = populate(network, np.random.default_rng(drop_seed(network, unit.seed or 0)), _STATIONS)
            records.append(pack(drop.side, drop.stations, drop.tier, drop.users, list(drop.serving)))
        return records

    def rows(self, request: Request, units: Sequence[Unit], record: Lookup) -> Iterator[Row]:
        (side,), stations, tiers, users, serving = unpack(record(units[0]))
        names = [request.network.tiers[tier].name for tier in tier_order(request.network)]
        downlink, uplink = serving.reshape(2, -1).astype(int).tolist()
        busy_dl, busy_ul = set(downlink), set(uplink)
        for bs, (tier, place) in enumerate(zip(tiers, stations.reshape(-1, 2), strict=True)):
            yield DROP_STATIONS, (bs, names[int(tier)], *place, bs not in busy_dl, bs not in busy_ul, side)
        yield from ((DROP_USERS, row) for row in zip(*users.reshape(-1, 2).T, downlink, uplink, strict=True))
