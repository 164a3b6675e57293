"""A scenario's `traffic`: what the task `file_traffic` offers."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from fdcore.config import limits
from fdcore.config.sweep import Traffic
from fdcore.config.syntax import quantities
from fdcore.config.syntax.block import Block, Into, OneOrMore, Removable, Settings, number
from fdcore.network import PerLink

BitRate = Annotated[float, number(quantities.BIT_RATE)]
FileSize = Annotated[float, number(quantities.FILE_SIZE)]
Duration = Annotated[float, number(quantities.DURATION)]


class LoadBlock(Block):
    """What each user offers on each link: 4 Mbit/s. A bare number is bit/s."""

    builds: ClassVar = PerLink

    dl: Annotated[BitRate, Into("downlink")]
    ul: Annotated[BitRate, Into("uplink")]

    @model_validator(mode="after")
    def _offers_something(self) -> Self:
        if self.dl == self.ul == 0:
            raise ValueError("offers no traffic; raise `dl` or `ul`, as in `dl: 4 Mbit/s`")
        return self


class FileBlock(Block):
    """The size of a file on each link: 500 kB. A bare number is bytes."""

    dl: Annotated[FileSize, Into("downlink")] = Traffic.file.downlink
    ul: Annotated[FileSize, Into("uplink")] = Traffic.file.uplink

    @classmethod
    def build(cls, fields: dict[str, Any], network: Settings) -> PerLink[float]:
        return replace(Traffic.file, **fields)


class TrafficBlock(Block):
    """The traffic of the task `file_traffic` (3GPP's FTP model 3)."""

    builds: ClassVar = Traffic

    loads: Annotated[OneOrMore[LoadBlock], Field(min_length=1, max_length=limits.LEVELS)] | None = None
    """By default a range up to overload, with four times as much downlink as uplink."""
    file: FileBlock | None = None
    slot: Duration = Traffic.slot
    """The length of a slot: 0.5 ms. A bare number is seconds."""
    warmup: Annotated[float, number(quantities.WARMUP)] = Traffic.warmup
    """The time before anything is measured."""
    duration: Duration = Traffic.duration
    """The time that is measured."""
    efficiency: Annotated[float, number(quantities.EFFICIENCY)] = Traffic.efficiency
    """The share of Shannon's rate that a link reaches."""
    max_rate: Removable[Annotated[float, number(quantities.SPECTRAL_EFFICIENCY)]] = None
    """Caps a link's rate, in bit/s/Hz."""
