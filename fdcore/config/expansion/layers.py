"""Network settings: nested dicts of checked values in bare-number units, and how layers of them merge."""

from collections.abc import Iterator
from typing import Any

from fdcore.config.keys.network import OneOf
from fdcore.config.syntax.block import Block

Settings = dict[str, Any]


class Choice(dict[str, Any]):
    """A mapping such as {nakagami: 2}, which replaces an earlier value whole."""


def given(value: Any) -> Any:
    """The settings that a block spells out, without its defaults."""
    if isinstance(value, Block):
        items = ((key, given(item)) for key, item in value if key in value.model_fields_set)
        return Choice(items) if isinstance(value, OneOf) else dict(items)
    return {key: given(item) for key, item in value.items()} if isinstance(value, dict) else value


def merge(base: Settings, layer: Settings) -> Settings:
    """Mappings merge key by key, and anything else replaces. A null stays, to mark what it removed."""
    merged = base.copy()
    for key, value in layer.items():
        both = type(value) is dict and type(base.get(key)) is dict
        merged[key] = merge(base[key], value) if both else value
    return merged


def overlap(first: Any, second: Any) -> bool:
    """Whether merging one layer over the other would replace something."""
    if type(first) is dict and type(second) is dict:
        return any(overlap(first[key], second[key]) for key in first.keys() & second.keys())
    return True


def nested(keys: tuple[str, ...], value: Any) -> Any:
    for key in reversed(keys):
        value = {key: value}
    return value


def leaves(node: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(node, dict) and node:
        for key, value in node.items():
            yield from leaves(value, (*keys, key))
    else:
        yield keys, node
