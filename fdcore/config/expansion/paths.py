"""Paths below `network`, as a sweep writes them."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_origin

from fdcore.config.errors import did_you_mean, either
from fdcore.config.keys.network import NetworkBlock
from fdcore.config.syntax.block import Block

ANY_NAME = "*"


def dotted(keys: tuple[str, ...]) -> str:
    r"""Dots part the keys, and a dot in a key is written `\.`."""
    return ".".join(key.replace("\\", "\\\\").replace(".", "\\.") for key in keys)


def split_path(path: str) -> tuple[str, ...]:
    """The inverse of `dotted`. A backslash before anything but a dot or a backslash is itself."""
    keys = [""]
    for token in re.findall(r"\\[.\\]|.", path, re.DOTALL):
        if token == ".":
            keys.append("")
        else:
            keys[-1] += token[-1]
    return tuple(keys)


@cache
def _children(annotation: Any) -> dict[str, Any]:
    """The keys below a field, with their annotations."""
    if get_origin(annotation) is dict:
        return {ANY_NAME: get_args(annotation)[1]}
    if isinstance(annotation, type) and issubclass(annotation, Block):
        return {key: field.annotation for key, field in annotation.model_fields.items()}
    return next(filter(None, map(_children, get_args(annotation))), {})


def all_paths(annotation: Any = NetworkBlock) -> Iterator[tuple[str, ...]]:
    for key, child in _children(annotation).items():
        yield (key,)
        yield from ((key, *keys) for keys in all_paths(child))


def path_problem(keys: tuple[str, ...]) -> str | None:
    """Why no network has this path, if none does."""
    annotation: Any = NetworkBlock
    for depth, key in enumerate(keys):
        children = _children(annotation)
        if key in children or (key and ANY_NAME in children):
            annotation = children.get(key, children.get(ANY_NAME))
            continue
        if not children:
            remedy = f"end it at `{dotted(keys[:depth])}`"
        elif ANY_NAME in children:
            remedy = "put a tier's name between the dots"
        elif longer := [".".join(path) for path in all_paths() if path[-len(keys) :] == keys]:
            remedy = f"did you mean {either(longer).replace(ANY_NAME, 'NAME')}?"
        elif depth == 0 and key in NetworkBlock.remedies:
            remedy = NetworkBlock.remedies[key]
        else:
            remedy = did_you_mean(key, children)
            if keys[0] == "tiers" and len(keys) > depth + 1:
                remedy += " (a dot in a tier's name is written `\\.`)"
        return f"this path does not exist, as there is no `{key}` there; {remedy}"
    return None
