"""Figures of a network's own settings, so that a slip shows: its propagation laws and antenna patterns."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import combinations_with_replacement, islice
from typing import TypeVar

import numpy as np

from fdcore.network import Antenna, Ends, Law, Network
from fdcore.report import style
from fdcore.report.chart import Chart, Curve, Look, Mark, Panel, Plate, Scale
from fdcore.report.results import Results

_MOST_DRAWN = 6  # laws or antennas in a figure
_NEAREST, _USUAL_REACH = 10.0, 3000.0  # metres
_PATTERN_DEPTH_DB = 50.0

Key = TypeVar("Key", bound=Hashable)
Found = dict[Key, tuple[int, list[str]]]  # for each, the first point that has it, and its names there


def _find(results: Results, named: Callable[[Network], Iterable[tuple[Key, str]]]) -> Found[Key]:
    """What `named` yields over the scenario; nothing if the scenario before it has just the same."""

    def search(results: Results) -> Found[Key]:
        found: Found[Key] = {}
        for point, network in results.some_networks.items():
            for key, label in named(network):
                first, labels = found.setdefault(key, (point, []))
                labels += [label] * (first == point)
        return found

    found = search(results)
    return {} if results.previous and search(results.previous).keys() == found.keys() else found


def _laws_of(network: Network) -> Iterator[tuple[tuple[Law, Ends], str]]:
    names: dict[int | None, str] = {**dict(enumerate(tier.name for tier in network.tiers)), None: "user"}
    for first, second in combinations_with_replacement(names, 2) if network.has_laws else ():
        yield (network.law(first, second), network.ends(first, second)), f"{names[first]}–{names[second]}"


def _antennas_of(network: Network) -> Iterator[tuple[Antenna, str]]:
    return ((tier.antenna, tier.name) for tier in network.tiers if tier.antenna != Antenna())


def _labelled(results: Results, found: Found[Key], things: str) -> tuple[dict[Key, str], list[str]]:
    """Labels for the first few, which name any point but the first; and a note of the rest."""
    labels = {
        key: ", ".join(names) + (f" ({results.describe(point)})" if point else "")
        for key, (point, names) in islice(found.items(), _MOST_DRAWN)
    }
    return labels, [f"Only the first {_MOST_DRAWN} {things} are drawn."] * (len(found) > _MOST_DRAWN)


def _line(slot: int) -> Look:
    look = style.series(slot)
    return Look(look.colour, look.dash)


def laws(results: Results) -> Iterator[Chart]:
    if not (found := _find(results, _laws_of)):
        return
    reach = max(network.max_distance or _USUAL_REACH for network in results.some_networks.values())
    labels, notes = _labelled(results, found, "laws")
    ground = np.geomspace(min(_NEAREST, reach / 100), reach, 300)
    blocked: list[Mark] = []
    clear: list[Mark] = []
    sight: list[Mark] = []
    for slot, (law, ends) in enumerate(labels):
        blocked.append(Curve(ground, law.loss_db(ground, ends, False), _line(slot)))
        if (chance := law.los_probability(ground, ends)).any():
            clear.append(Curve(ground, law.loss_db(ground, ends, True), _line(slot)))
            sight.append(Curve(ground, chance, _line(slot)))
    losses = np.array([mark.y for mark in blocked + clear if isinstance(mark, Curve)])
    x = Scale("Ground distance (m)", log=True, limits=(ground[0], ground[-1]))
    loss = Scale("Median path loss (dB)", limits=(losses.min() - 3, losses.max() + 3))
    panels = [Panel("No line of sight", x, loss, blocked)]
    if sight:
        panels.append(Panel("In line of sight", x, loss, clear))
        panels.append(Panel("Which of the two", x, Scale("Chance of sight", limits=(0, 1.03)), sight))
    legend = [(label, _line(slot)) for slot, label in enumerate(labels.values())]
    caption = (
        "The law between each two kinds of node, as the config gives it, at their heights and with users "
        "outdoors. Antennas, walls, shadowing and fading come on top."
    )
    plate = Plate(panels, legend, notes, columns=len(panels), aspect=0.75)
    yield Chart("laws", "Propagation laws", caption, [], plate)


def antennas(results: Results) -> Iterator[Chart]:
    if not (found := _find(results, _antennas_of)):
        return
    labels, notes = _labelled(results, found, "antennas")
    azimuth, downward = np.linspace(-180, 180, 1441), np.linspace(-90, 90, 721)
    across: list[Curve] = []
    down: list[Curve] = []
    for slot, antenna in enumerate(labels):
        vertical = antenna.gain(np.zeros_like(downward), downward)
        peak = downward[np.isclose(vertical, vertical.max(), rtol=1e-9, atol=0)]
        horizontal = antenna.gain(azimuth, np.full_like(azimuth, peak[np.abs(peak).argmin()]))
        for curves, angles, gain in ((across, azimuth, horizontal), (down, downward, vertical)):
            curves.append(Curve(angles, 10 * np.log10(np.maximum(gain, 1e-30)), _line(slot)))
    peaks = [curve.y.max() for curve in down]
    y = Scale("Gain (dBi)", limits=(min(peaks) - _PATTERN_DEPTH_DB, max(peaks) + 3))

    def degrees(label: str, end: int) -> Scale:
        ticks = {float(at): str(at).replace("-", "−") for at in range(-end, end + 1, end // 3)}
        return Scale(f"{label} (°)", limits=(-end, end), ticks=ticks)

    panels = [
        Panel("Horizontal cut", degrees("Azimuth from boresight", 180), y, across),
        Panel("Vertical cut", degrees("Angle below the horizon", 90), y, down),
    ]
    caption = "The gain of one sector, element and array together, in two cuts through its peak."
    if any(antenna.array.steer for antenna in labels):
        caption += " A steered beam is drawn at rest; in the simulation it follows the scheduled user."
    legend = [(label, _line(slot)) for slot, label in enumerate(labels.values())]
    plate = Plate(panels, legend, notes, columns=2, aspect=0.55)
    yield Chart("antennas", "Antenna patterns", caption, [], plate)
