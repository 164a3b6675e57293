"""The networks of a scenario: made one by one on demand, yet all checked at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, pairwise, product
from typing import Any

from fdcore.config.errors import Findings, Keys, did_you_mean, spelled
from fdcore.config.expansion.assembly import assemble, gaps
from fdcore.config.expansion.axes import Swept
from fdcore.config.expansion.layers import Choice, Settings, merge, overlap
from fdcore.config.sweep import Point
from fdcore.config.syntax.document import depth_along
from fdcore.config.tasks import DECISIVE_KEYS, refusals


@dataclass(frozen=True)
class Layer:
    """Settings and their place in the document. A swept value's place already covers `skip` of its keys."""

    settings: Settings
    at: Keys
    skip: int = 0

    def place(self, keys: tuple[str, ...]) -> Keys:
        return (*self.at, *keys[self.skip :])


@dataclass(frozen=True)
class Grid:
    """The layers of a scenario. Calling it gives the points."""

    base: Sequence[Layer]
    swept: Sequence[Swept]
    cases: Mapping[str, Layer]

    @property
    def settings(self) -> Settings:
        return _merged(self.base)

    def __call__(self) -> Iterator[Point]:
        for name, case in self.cases.items():
            for labels, settings in _expand(self.settings, self.swept, ()):
                yield Point(name, labels, assemble(merge(settings, case.settings)))

    def layers_by_axis(self) -> list[list[Layer]]:
        return [
            [Layer(swept.layer(value), at, len(swept.axis.keys)) for at, value in swept.samples()]
            for swept in self.swept
        ]


def _expand(
    settings: Settings, swept: Sequence[Swept], labels: tuple[float | str, ...]
) -> Iterator[tuple[tuple[float | str, ...], Settings]]:
    if not swept:
        yield labels, settings
        return
    first, rest = swept[0], swept[1:]
    for label, value in zip(first.axis.values, first.series.values, strict=True):
        yield from _expand(merge(settings, first.layer(value)), rest, (*labels, label))


def _merged(layers: Sequence[Layer]) -> Settings:
    return reduce(merge, (layer.settings for layer in layers), {})


def _shape(node: Any, is_decisive: bool = False) -> Any:
    """All that the checks across keys can tell of a layer. Each value is already known to be in range."""
    if type(node) is dict or (is_decisive and isinstance(node, Choice)):
        return tuple((key, _shape(item, is_decisive or key in DECISIVE_KEYS)) for key, item in node.items())
    return node if node is None or (is_decisive and node in (0, 1)) else "a value"


def _distinct(layers: Sequence[Layer]) -> list[Layer]:
    shapes: dict[Any, Layer] = {}
    for layer in layers:
        shapes.setdefault(_shape(layer.settings), layer)
    return list(shapes.values())


def check_grid(
    grid: Grid, name: str, tasks: Sequence[str], rates_from: Mapping[str, str], findings: Findings
) -> None:
    """Check every point, by checking one for each combination of shapes. A long axis has but a few."""
    axes = [_distinct(layers) for layers in grid.layers_by_axis()]
    for (first, firsts), (_, seconds) in combinations(zip(grid.swept, axes, strict=True), 2):
        for one, other in product(firsts, seconds):
            if overlap(one.settings, other.settings):
                findings.refuse(other.at[:4], f"sets what `{first.axis.path}` sets; sweep only one of them")
                return
    seen: set[tuple[tuple[str, ...], str]] = set()
    cases = _distinct(list(grid.cases.values()))
    for changes in product(*axes, cases):
        layers = [*grid.base, *changes]
        settings = check_network(layers, findings)
        for keys, problem in refusals(assemble(settings), tasks, rates_from) if settings else ():
            if (keys, problem) not in seen:
                seen.add((keys, problem))
                findings.refuse(
                    _blame(layers, keys).place(keys),
                    f"{problem} (scenario `{name}`)",
                    unless_unread=("tasks", "rates_from", "user", "bs", *DECISIVE_KEYS[2:]),
                )
    _check_removals(grid, [*(layer for layers in axes for layer in layers), *cases], findings)


def check_network(layers: Sequence[Layer], findings: Findings) -> Settings | None:
    """The merged settings, if they make a whole network."""
    settings = _merged(layers)
    found = list(gaps(settings))
    for keys, problem in found:
        layer = _blame(layers, keys)
        is_new_tier = keys[0] == "tiers" and len(keys) == 3 and layer is not layers[0]
        earlier = _merged(layers[: next(i for i, other in enumerate(layers) if other is layer)])
        if is_new_tier and (tiers := _tier_names(earlier)) and keys[1] not in tiers:
            problem = (
                f"the network has no tier `{keys[1]}`; {did_you_mean(keys[1], tiers).rstrip('?')}"
                ", or give a new tier both its density and its power"
            )
            place = layer.at[:4] if layer.skip > 1 else layer.place(keys[:2])
        elif layer.skip >= len(keys) > depth_along(layer.settings, keys):
            place, problem = layer.at[:4], f"`{spelled(keys)}` {problem}"
        else:
            place = layer.place(keys)
        causes = (
            "network",
            "sweep",
            "bandwidth" if keys[0] == "noise" else keys[0],
            *map(spelled, pairwise(keys)),
        )
        if "weights" in keys[2:3]:
            causes += ("tiers", f"tiers.{keys[-1]}")
        findings.refuse(place, problem, unless_unread=causes)
    return None if found else settings


def _tier_names(settings: Settings) -> list[str]:
    return [name for name, tier in settings.get("tiers", {}).items() if tier is not None]


def _blame(layers: Sequence[Layer], keys: tuple[str, ...]) -> Layer:
    """The layer that set these keys last, or else the one that began the block that lacks them."""
    depths = [depth_along(layer.settings, keys) for layer in layers]
    deepest = [layer for layer, depth in zip(layers, depths, strict=True) if depth == max(depths)]
    if max(depths) == 0 and not layers[0].settings:
        return layers[:2][-1]  # with no base, the scenario's own network
    return deepest[-1] if max(depths) == len(keys) else deepest[0]


def _check_removals(grid: Grid, changes: Sequence[Layer], findings: Findings) -> None:
    """A null for a tier that no layer has is a misspelling, and would silently leave the tier in."""
    layers = [*grid.base, *changes]
    known = dict.fromkeys(name for layer in layers for name in _tier_names(layer.settings))
    for layer in layers:
        for name in layer.settings.get("tiers", {}):
            if name not in known:
                problem = f"null removes a tier, but there is none of this name; {did_you_mean(name, known)}"
                findings.refuse(
                    layer.place(("tiers", name)), problem, unless_unread=(name, "tiers", "network")
                )
