"""`area`: the disc of a finite network."""

from typing import Annotated, ClassVar

from fdcore.config.keys.values import Clearance, Distance
from fdcore.config.syntax import quantities
from fdcore.config.syntax.block import Block, Scalar, number


def _read_centre(written: object) -> list[float]:
    if not isinstance(written, list) or len(written) != 2:
        raise ValueError("needs two numbers, as in [48.865, 2.335]: the latitude, then the longitude")
    return [quantities.COORDINATE.read(value) for value in written]


_PAIR = {"type": "array", "items": number(quantities.COORDINATE).schema, "minItems": 2, "maxItems": 2}


class AreaBlock(Block):
    """Everything within radius + margin of the centre exists, and users within the radius are measured."""

    remedies: ClassVar = {"center": "did you mean `centre`?"}

    centre: Annotated[list[float], Scalar(_read_centre, _PAIR)] | None = None
    """[latitude, longitude] in degrees."""
    radius: Distance | None = None
    """Of the disc whose users are measured: 1 km."""
    margin: Clearance | None = None
    """By default four typical distances between sites."""
