"""Say where something holds: a few conditions that pick out some settings and none of the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

_MOST_WORDS, _MOST_CONDITIONS = 3, 3  # in a condition, and in a sentence


class Level(NamedTuple):
    """A number of a setting. "with {} users a BS" is a `template`, and "at most `label`" may fill it."""

    template: str
    value: float
    label: str


class Setting(NamedTuple):
    """What sets one result apart from the others. `words` are phrases such as "in the uplink"."""

    words: tuple[str, ...] = ()
    levels: tuple[Level, ...] = ()


@dataclass(frozen=True)
class _Condition:
    phrases: tuple[str, ...]
    covered: frozenset[int]  # places among the settings to pick out


def _conditions(inside: Sequence[Setting], outside: Sequence[Setting]) -> Iterator[_Condition]:
    """Each choice of words, with a limit on one level if it needs that to leave out all of `outside`."""
    choices = (
        choice
        for size in range(_MOST_WORDS + 1)
        for words in dict.fromkeys(setting.words for setting in inside)
        for choice in combinations(words, size)
    )
    for words in dict.fromkeys(choices):
        own = {place: setting for place, setting in enumerate(inside) if set(words) <= set(setting.words)}
        others = [setting for setting in outside if set(words) <= set(setting.words)]
        if not others:
            yield _Condition(words, frozenset(own))
            continue
        for template in dict.fromkeys(level.template for one in own.values() for level in one.levels):
            levels = {place: x for place, one in own.items() for x in one.levels if x.template == template}
            rivals = [level.value for one in others for level in one.levels if level.template == template]
            for sign, bound in ((1, "at most"), (-1, "at least")) if len(rivals) == len(others) else ():
                limit = min(sign * value for value in rivals)
                if kept := {place: level for place, level in levels.items() if sign * level.value < limit}:
                    last = max(kept.values(), key=lambda level: sign * level.value)
                    is_one = len({level.value for level in kept.values()}) == 1
                    phrase = template.format(last.label if is_one else f"{bound} {last.label}")
                    yield _Condition((*words, phrase), frozenset(kept))


def _joined(phrases: Sequence[str]) -> str:
    """Two phrases that both start with "with" or "where" share that word."""
    text, last = "", ""
    for first, _, rest in (phrase.partition(" ") for phrase in phrases):
        text += f" and {rest}" if first == last and first in ("with", "where") else f" {first} {rest}"
        last = first
    return text.strip() or "everywhere"


def where(inside: Sequence[Setting], outside: Sequence[Setting]) -> str:
    """Such as "in the uplink with at most 0.3 users a BS". No condition holds for one of `outside`.

    Each is the one that picks out the most settings that are still left, in the fewest phrases.
    """
    conditions, left, parts = list(_conditions(inside, outside)), set(range(len(inside))), list[str]()
    while left and conditions and len(parts) < _MOST_CONDITIONS:
        best = max(conditions, key=lambda condition: (len(condition.covered & left), -len(condition.phrases)))
        if not best.covered & left:
            break
        parts.append(_joined(best.phrases))
        left -= best.covered
    if left:
        total = len(inside) + len(outside)
        parts.append(f"in {len(left):,} {'more ' * bool(parts)}of the {total:,} comparisons")
    return ", or ".join(parts)
