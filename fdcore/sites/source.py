"""What is asked of a file, what comes of it, and how a file is refused."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from fdcore.network import FloatArray, Hexagonal, SettingError

LOCAL = "local"  # the `crs` of plain metres, with no place on Earth
MARGIN_SPACINGS = 4  # an area's margin, by default


@dataclass(frozen=True)
class SiteFile:
    """The keys of `layout.sites`."""

    path: Path
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()  # a column, and the values of it to keep
    columns: tuple[tuple[str, str], ...] = ()  # latitude and longitude, or x and y, and their columns
    crs: str | None = None
    merge_within: float = 20.0
    sheet: str | None = None


@dataclass(frozen=True)
class AreaRequest:
    """The tiers whose sites come from files, by name, and the keys of `area`. None is left to be chosen."""

    files: tuple[tuple[str, SiteFile], ...]
    centre: tuple[float, float] | None = None  # latitude and longitude, or x and y among plain metres
    radius: float | None = None
    margin: float | None = None


@dataclass(frozen=True, kw_only=True)
class Account:
    """What became of a file's rows."""

    checksum: str  # the file's SHA-256
    reading: str  # the format, columns and projection, in words
    rows: int
    selected: int  # by `where`
    sites: int  # after merging
    left_out: tuple[str, ...]  # the rows that have no place, counted by cause
    operators: tuple[str, tuple[str, ...]] | None  # if they are mixed: the column, and its commonest values
    mixes_radios: bool  # whether an OpenCelliD export has other rows beside those of LTE
    doubt: str | None  # an assumption that the user should know of


@dataclass(frozen=True, eq=False)
class SiteList:
    places: FloatArray  # [site, east or north], in WGS 84 degrees or in plain metres
    is_local: bool
    account: Account


def typical_spacing(density: float) -> float:
    """Of sites of that density: the distance between neighbours, were they a hexagonal lattice."""
    return math.sqrt(Hexagonal.density(1) / density)


def require_on_earth(centre: tuple[float, float] | None) -> None:
    if centre and (abs(centre[0]) > 90 or abs(centre[1]) > 180):
        problem = "is no place on Earth; write the latitude and then the longitude, as in [48.865, 2.335]"
        raise SettingError(("area", "centre"), problem)


def refusal(problem: str, key: str = "file") -> SettingError:
    return SettingError((key,), problem)


def quoted(text: str) -> str:
    """Text from a file as it may be pasted into YAML, and safe to print."""
    shown = json.dumps(text if len(text) <= 80 else text[:79] + "…", ensure_ascii=False)
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in shown)


def listed(texts: Iterable[str], most: int = 30) -> str:
    texts = list(texts)
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
