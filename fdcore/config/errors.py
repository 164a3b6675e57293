"""Faults and warnings, each tied to its place in the file."""

import difflib
import json
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from fdcore.config import limits
from fdcore.config.sweep import Scenario, Sweep

Keys = tuple[str | int, ...]


def spelled(keys: Keys) -> str:
    """A place in the document, with each key as typed."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")


def printable(text: str, width: int = 10_000) -> str:
    """One line with no control characters, cut to `width`."""
    text = text if len(text) <= width else text[: width - 1] + "…"
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shown(value: object) -> str:
    return printable(value if isinstance(value, str) and value else json.dumps(value, ensure_ascii=False), 60)


def either(words: Iterable[str], last: str = "or") -> str:
    *most, final = words
    return f"{', '.join(most)} {last} {final}" if most else final


def closest(word: str, known: Collection[str]) -> str | None:
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Collection[str]) -> str:
    if guess := closest(word, known):
        return f"did you mean `{guess}`?"
    return f"use {printable(either(known), 300)}" if known else "remove it"


@dataclass(frozen=True)
class Fault:
    """What is wrong, or doubtful, and where. `problem` ends with the remedy."""

    source: Path
    line: int | None
    key: str
    value: str | None
    problem: str

    def __str__(self) -> str:
        place = f"{self.source}, line {self.line}" if self.line else str(self.source)
        subject = self.key if self.value is None else f"{self.key} = {self.value}".removeprefix(" = ")
        return printable(": ".join(filter(None, (place, subject, self.problem))))


class ConfigError(ValueError):
    """A config is refused. The message has one line for each of its faults."""

    def __init__(self, *faults: Fault) -> None:
        self.faults = tuple(_by_line(dict.fromkeys(faults)))
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    @classmethod
    def in_scenario(cls, sweep: Sweep, scenario: Scenario, problem: str) -> "ConfigError":
        """Refuse a scenario that has loaded. `problem` gives the cause and the remedy."""
        return cls(Fault(sweep.source, scenario.line, spelled(("scenarios", scenario.name)), None, problem))


class Findings:
    """Collects the faults and warnings of one config, so that all are reported together."""

    def __init__(self, source: Path) -> None:
        self.source = source
        self.document: Any = None
        self.faults: dict[Fault, None] = {}  # ordered sets
        self.warnings: dict[Fault, None] = {}
        self.unread: set[str] = set()  # keys whose values were refused, as `key` and as `parent.key`

    def locate(self, keys: Keys, problem: str = "") -> Fault:
        """A fault at `keys`, on the line of the last of them that the document has."""
        node, line = self.document, None
        for key in keys:
            try:
                node, line = node[key], getattr(node, "lines", {}).get(key, line)
            except (LookupError, TypeError):
                return Fault(self.source, line, spelled(keys), None, problem)
        is_block = isinstance(node, dict | list) and len(node) > 0 and len(shown(node)) >= 60
        return Fault(self.source, line, spelled(keys), None if is_block else shown(node), problem)

    def add(self, fault: Fault) -> None:
        self.faults[fault] = None
        if len(self.faults) >= limits.FAULTS:
            self.stop(None, f"reading stopped after {limits.FAULTS} faults; mend these first")

    def refuse(self, keys: Keys, problem: str, unless_unread: Iterable[str | int] = ()) -> None:
        """Record a fault, unless it may only follow from an earlier one in the keys named."""
        if self.unread.isdisjoint(unless_unread):
            self.add(self.locate(keys, problem))

    def mark_unread(self, keys: Keys) -> None:
        self.unread |= {spelled(keys[-1:]), spelled(keys[-2:])}

    def warn(self, keys: Keys, problem: str) -> None:
        if len(self.warnings) < limits.FAULTS:
            self.warnings[self.locate(keys, problem)] = None

    def stop(self, line: int | None, problem: str, keys: Keys = ()) -> NoReturn:
        """Give up at a fault past which nothing can be read."""
        raise ConfigError(*self.faults, Fault(self.source, line, spelled(keys), None, problem))

    def conclude(self) -> tuple[str, ...]:
        """Raise the faults if there are any, or else return the warnings."""
        if self.faults:
            raise ConfigError(*self.faults)
        return tuple(map(str, _by_line(self.warnings)))


def _by_line(faults: Iterable[Fault]) -> list[Fault]:
    return sorted(faults, key=lambda fault: fault.line or math.inf)
