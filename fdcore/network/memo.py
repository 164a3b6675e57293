"""Remembering what depends only on some fields of a network.

The points of a sweep share most of their parts, as the very same objects. Hashing a part's value would cost
nearly as much as the work that is saved, so parts are told apart by identity. They are frozen.
"""

from collections.abc import Callable
from dataclasses import fields
from functools import cache, partial, wraps
from operator import attrgetter
from typing import Any, TypeVar

N = TypeVar("N")
T = TypeVar("T")

_MOST_ENTRIES = 20_000


def depends_on(*names: str) -> Callable[[Callable[[N], T]], Callable[[N], T]]:
    """For a function of a network that reads no other than these fields."""
    return partial(_remembered, attrgetter("__class__", *names))  # always a tuple


def independent_of(*names: str) -> Callable[[Callable[[N], T]], Callable[[N], T]]:
    """For a function of a network that may read any field but these, even one that is added later."""
    getter: Callable[[type], Any] = cache(lambda block: attrgetter("__class__", *other_fields(block, names)))
    return partial(_remembered, lambda network: getter(type(network))(network))


@cache
def other_fields(block: type, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(block) if field.name not in names)


def _remembered(parts_of: Callable[[N], tuple[Any, ...]], function: Callable[[N], T]) -> Callable[[N], T]:
    known: dict[tuple[int, ...], tuple[T, Any]] = {}  # holds the parts too, so that no id is used again

    @wraps(function)
    def remembered(network: N) -> T:
        parts = parts_of(network)
        if (entry := known.get(key := tuple(map(id, parts)))) is None:
            if len(known) >= _MOST_ENTRIES:
                known.clear()
            entry = known[key] = function(network), parts
        return entry[0]

    return remembered
