"""What stands on each site before a drop is drawn: its height, and a row for each of its sectors.

A tier with a cell table has rows for each of its sites. The sites of any other tier share one set.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.structs import Shape
from fdcore.network import Network
from fdcore.network.cell_table import planned_cells
from fdcore.radio.kinds import kinds_of, levels_of

_SITE = np.dtype(
    [("first", "i8"), ("sectors", "i8"), ("height", "f8"), ("spread", "f8"), ("turns", "?")], align=True
)
_SECTOR = np.dtype([("angle", "f8"), ("power", "f8")])  # in whole turns, from east toward north; watts
_LEVEL = np.dtype([("tier", "i8"), ("kind", "i8"), ("height", "f8")])


class Plan(NamedTuple):
    sites: Annotated[NDArray[np.void], Shape(record=_SITE)]  # of all tiers in turn
    sectors: Annotated[NDArray[np.void], Shape(record=_SECTOR)]
    levels: Annotated[NDArray[np.void], Shape(record=_LEVEL)]


def plan_of(network: Network) -> Plan:
    sites: list[tuple[Any, ...]] = []
    sectors: list[tuple[float, float]] = []
    for cells in map(planned_cells, network.tiers):
        _, first, count = np.unique(cells.site, return_index=True, return_counts=True)
        own = cells.height[first], cells.spread[first], cells.turns[first]
        sites += zip(first + len(sectors), count, *own, strict=True)
        sectors += zip((90 - cells.azimuth_deg) % 360 / 360, cells.power, strict=True)
    kinds = enumerate(levels_of(network), len(kinds_of(network)))
    levels = [(level.tier, kind, level.height) for kind, level in kinds]
    return Plan(np.array(sites, _SITE), np.array(sectors, _SECTOR), np.array(levels, _LEVEL))
