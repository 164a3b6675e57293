"""The tasks that a scenario may ask for, and what each cannot model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from fdcore.config.errors import either
from fdcore.network import Link, Network

POWER_CONTROL = ("users", "power_control")
FD_FRACTION = ("fd_fraction",)
ACTIVITY = ("downlink_activity",)

_IS_SET: dict[tuple[str, ...], Callable[[Network], bool]] = {
    POWER_CONTROL: lambda network: network.users.power_control is not None,
    FD_FRACTION: lambda network: network.fd_fraction != 1,
    ACTIVITY: lambda network: network.downlink_activity != 1,
}
# The checks here see a number below these keys only as 0, 1 or neither, and see no other number.
DECISIVE_KEYS = ("fd_fraction", "downlink_activity", "self_interference", "noise")


@dataclass(frozen=True)
class Task:
    is_rate_method: bool = False
    rates_from: str | None = None  # the default method of a task that builds on rates
    cannot_model: tuple[tuple[str, ...], ...] = ()
    outcomes: tuple[tuple[str, ...], ...] = ()  # keys that it works out, and so cannot be given
    half_duplex_links: tuple[Link, ...] = ()  # the half-duplex rates that it needs
    reads: tuple[str, ...] = ()  # blocks of the scenario, or single keys in them


_TRAFFIC = ("scheduling.policies", "scheduling.arrivals", "scheduling.packet")

TASKS = {
    "bound": Task(True, cannot_model=(POWER_CONTROL,), reads=("coverage",)),
    "refined": Task(True, cannot_model=(POWER_CONTROL,), reads=("coverage",)),
    "montecarlo": Task(True, reads=("coverage", "montecarlo")),
    "montecarlo_idealized": Task(True, cannot_model=(POWER_CONTROL,), reads=("coverage", "montecarlo")),
    "regions": Task(rates_from="bound", half_duplex_links=("dl", "ul")),
    "scheduling": Task(rates_from="bound", half_duplex_links=("dl", "ul"), reads=_TRAFFIC),
    "network_queues": Task(
        rates_from="bound",
        outcomes=(FD_FRACTION, ACTIVITY),
        reads=("scheduling", "montecarlo"),
    ),
    "break_even": Task(rates_from="refined", half_duplex_links=("dl",)),
    "drop": Task(),
}
RATE_METHODS = tuple(name for name, task in TASKS.items() if task.is_rate_method)

# The paper's figures 1 to 5, each with the tasks that can give its data.
FIGURES = {
    "drop": ("drop",),
    "link_rates": RATE_METHODS,
    "decoupling": RATE_METHODS,
    "regions": ("regions",),
    "scheduled_rates": ("regions",),
}


def blocks_read(tasks: Sequence[str], rates_from: Mapping[str, str]) -> set[str]:
    """What the tasks read. The method behind a task brings its stopping rule, but gives no coverage."""
    behind = {key for method in rates_from.values() for key in TASKS[method].reads}
    return {key for task in tasks for key in TASKS[task].reads} | (behind - {"coverage"})


def refusals(
    network: Network, tasks: Sequence[str], rates_from: Mapping[str, str]
) -> Iterator[tuple[tuple[str, ...], str]]:
    """The keys of `network` that the tasks cannot take, each with the reason and the remedy."""
    for keys, is_set in _IS_SET.items():
        if is_set(network):
            yield from ((keys, problem) for problem in _unmodelled(keys, tasks, rates_from))
    if network.downlink_activity > 0:
        return
    remedy = "an infinite rate; add `noise`, or raise `downlink_activity`"
    if (links := network.unbounded_links()) and any(name in RATE_METHODS for name in tasks):
        yield (
            ACTIVITY,
            f"with fd_fraction 0, {_hear(links)} no interference and no noise, which gives {remedy}",
        )
        return
    for name in tasks:
        if links := [
            x for x in network.half_duplex().unbounded_links() if x in TASKS[name].half_duplex_links
        ]:
            yield ACTIVITY, f"`{name}` needs half duplex, where {_hear(links)} nothing, which gives {remedy}"


def _hear(links: Sequence[Link]) -> str:
    return "both links hear" if len(links) > 1 else f"the {'down' if links[0] == 'dl' else 'up'}link hears"


def _unmodelled(keys: tuple[str, ...], tasks: Sequence[str], rates_from: Mapping[str, str]) -> Iterator[str]:
    able = [name for name in RATE_METHODS if keys not in TASKS[name].cannot_model]
    if unable := [f"`{name}`" for name in tasks if keys in TASKS[name].cannot_model]:
        yield f"{either(unable, 'and')} cannot model this; set `tasks` to a method that can: {either(able)}"
    for name in tasks:
        if name in rates_from and rates_from[name] not in able:
            yield (
                f"`{name}` takes its rates from `{rates_from[name]}`, which cannot model this; "
                f"set `rates_from: {either(able)}`"
            )
        if keys in TASKS[name].outcomes:
            yield (
                f"in `{name}` this is an outcome of the traffic, not an input; leave it at 1, "
                f"or use a task that takes it: {either(able)}"
            )
