"""Names are free text. Here they become file names and spreadsheet cells without gaining any meaning."""

import re
from collections import Counter
from collections.abc import Iterable

from fdcore.network.identity import digest

_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
_LONGEST_NAME = 255  # bytes, on the common file systems


def file_names(names: Iterable[str]) -> dict[str, str]:
    """A safe name for each, distinct also where case is ignored. Plain names stay as they are."""
    plain = {name: re.sub(r"[^A-Za-z0-9_-]+", "_", name).strip("_-")[:60] for name in names}
    uses = Counter(safe.lower() for safe in plain.values())
    return {
        name: safe
        if name and safe == name and uses[safe.lower()] == 1 and not _DEVICE.fullmatch(safe)
        else f"{safe or 'name'}-{digest(ascii(name))[:8]}"
        for name, safe in plain.items()
    }


def within_name_limit(name: str) -> str:
    """The name itself if a file can have it; otherwise its start, and a digest that keeps it distinct."""
    if len(name.encode(errors="replace")) <= _LONGEST_NAME:
        return name
    return f"{name[:40]}-{digest(ascii(name))[:8]}"


def to_cell(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading quote."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
