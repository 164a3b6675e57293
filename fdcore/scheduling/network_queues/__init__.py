"""Queues that interfere: those of every admitted user of a drop, slot by slot. See docs/queues.md."""

from fdcore.scheduling.network_queues.loads import DEFAULT_LOADS, default_loads, supported_load
from fdcore.scheduling.network_queues.simulation import (
    Traffic,
    map_drop,
    seconds_a_drop,
    simulate_drops,
    simulate_loads,
)
from fdcore.scheduling.network_queues.summary import LinkSummary, Summary, summarise
from fdcore.scheduling.rates import ModeRates

__all__ = [
    "DEFAULT_LOADS",
    "LinkSummary",
    "ModeRates",
    "Summary",
    "Traffic",
    "default_loads",
    "map_drop",
    "seconds_a_drop",
    "simulate_drops",
    "simulate_loads",
    "summarise",
    "supported_load",
]
