"""What every format is read into."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fdcore.network import BoolArray
from fdcore.sites import limits
from fdcore.sites.source import refusal

HEAD_ROWS = 300  # enough to find the header and to see what each column holds


class Table(ABC):
    """Rows of cells, of which it is not yet known which is the header."""

    format: str
    sheet: str | None = None
    crs: str | None = None  # if the file declares one
    has_geometry = False  # whether the format itself gives the places, as columns 0 (east) and 1 (north)

    @property
    @abstractmethod
    def head(self) -> list[list[str]]:
        """The first rows, as trimmed text."""

    @abstractmethod
    def load(self, start: int, width: int, numbers: Collection[int], texts: Collection[int]) -> pd.DataFrame:
        """Those columns, by position, from row `start` on, without empty rows.

        `texts` come as categories. So do `numbers`, unless they are plain enough to come as floats.
        A last column, at `width`, is true for a row whose cells may have slipped out of their columns.
        """


@dataclass
class Cells(Table):
    """A table that is in memory already."""

    rows: Sequence[Sequence[object]]
    format: str
    sheet: str | None = None
    crs: str | None = None
    has_geometry: bool = False

    @cached_property
    def head(self) -> list[list[str]]:
        return [[as_text(cell) for cell in row] for row in self.rows[:HEAD_ROWS]]

    def load(self, start: int, width: int, numbers: Collection[int], texts: Collection[int]) -> pd.DataFrame:
        rows = [row for row in self.rows[start:] if self.has_geometry or any(map(as_text, row))]
        require_few_rows(len(rows))
        frame = pd.DataFrame(index=range(len(rows)))
        for column in {*numbers, *texts}:
            cells = [row[column] for row in rows]
            is_plain = column not in texts and all(type(cell) in (int, float) for cell in cells)
            frame[column] = np.array(cells, float) if is_plain else pd.Categorical(list(map(as_text, cells)))
        frame[width] = False
        return frame


def as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return "" if cell is None else str(cell).strip().strip("\ufeff\u200b\x1a")


def is_blank(cells: pd.Series) -> BoolArray:
    if not isinstance(cells.dtype, pd.CategoricalDtype):
        return np.asarray(cells.isna())
    return np.array([*(not as_text(text) for text in cells.cat.categories), True])[cells.cat.codes]


def require_few_rows(rows: int) -> None:
    if rows > limits.ROWS:
        raise refusal(f"has {rows:,} rows, over the limit of {limits.ROWS:,}; cut it down to your region")
