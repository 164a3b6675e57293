"""The content-addressed store: a folder of pieces, each of which appears whole and never changes.

A running job keeps its pieces in a folder of its own under `jobs/`. They are gathered when the run ends, or
else when the next one starts.
"""

import os
from collections import OrderedDict, defaultdict
from collections.abc import Container, Iterable, Mapping
from pathlib import Path

import numpy as np

from fdcore.network import FloatArray
from fdcore.sweep.errors import RunError
from fdcore.sweep.files import read_json, retry_stale
from fdcore.sweep.store import pieces
from fdcore.sweep.store.pieces import Address, DamagedPieceError

FORMAT = 2  # format 1 had the same pieces, and no `jobs/`
FORMAT_FILE = "fdcore-format.json"
JOBS = "jobs"

_CACHED_BYTES = 128 * 2**20


class Store:
    """Records of numbers, one for each batch of each unit. Any number of processes may add to it at once.

    With `keys`, it takes in the records of those units only. A piece's name is its path in the store.
    """

    def __init__(self, folder: Path, keys: Container[str] | None = None) -> None:
        self.folder, self._keys = folder, keys
        self._places: dict[str, dict[Address, slice]] = {}  # by piece
        self._index: dict[Address, str] = {}
        self._cache: OrderedDict[str, FloatArray] = OrderedDict()
        self._cached_bytes = 0
        self.unreadable: set[str] = set()
        found = read_json(folder / FORMAT_FILE).get("format")
        if isinstance(found, int) and found > FORMAT:
            raise RunError(
                f"{folder} has format version {found}, and this fdcore reads up to {FORMAT}. "
                "It is untouched. Upgrade fdcore, or choose another folder with --out."
            )

    def job_folders(self) -> list[str]:
        try:
            return [f"{JOBS}/{name}" for name in sorted(retry_stale(lambda: os.listdir(self.folder / JOBS)))]  # noqa: PTH208
        except (FileNotFoundError, NotADirectoryError):
            return []

    def names_in(self, folders: Iterable[str]) -> list[str]:
        return [f"{folder}/{name}" for folder in folders for name in pieces.names_in(self.folder / folder)]

    def names(self) -> list[str]:
        """The pieces on disk now. The jobs' are listed first, since pieces move from there to the top."""
        return self.names_in(self.job_folders()) + pieces.names_in(self.folder)

    def refresh(self) -> "Store":
        """Take in the pieces that others have added."""
        for name in self.names():
            if name not in self._places:
                try:
                    self._add(name, pieces.contents(self.folder / name, self._keys))
                except DamagedPieceError:
                    if (self.folder / name).exists():
                        self.forget([name])
                        self.unreadable.add(name)
        return self

    def _add(self, name: str, places: dict[Address, slice]) -> None:
        self._places[name] = places
        self._index.update(dict.fromkeys(places, name))

    def forget(self, names: Iterable[str]) -> None:
        """Treat these pieces as absent. A record that another piece holds too is read from that."""
        for name in names:
            addresses, self._places[name] = self._places.get(name, {}), {}
            for address in addresses:
                if self._index[address] == name:
                    del self._index[address]
                    if other := next((n for n, places in self._places.items() if address in places), None):
                        self._index[address] = other

    def __contains__(self, address: Address) -> bool:
        return address in self._index

    def holders(self, keys: Container[str]) -> dict[str, set[str]]:
        """For each of these units that has records, the pieces that they are read from."""
        found = defaultdict(set)
        for (key, _), name in self._index.items():
            if key in keys:
                found[key].add(name)
        return found

    def in_use(self) -> set[str]:
        """The pieces that hold a record which was taken in."""
        return {name for name, places in self._places.items() if places}

    def read(self, address: Address) -> FloatArray | None:
        """A record; None if it was never stored or its piece is damaged."""
        while name := self._index.get(address):
            try:
                values = self._cache[name] if name in self._cache else pieces.decode(self.folder / name)
            except DamagedPieceError:
                self.refresh().forget([name])  # it may only have been merged into a new piece
                continue
            self._remember(name, values)
            return values[self._places[name][address]]
        return None

    def commit(self, records: Mapping[Address, FloatArray]) -> None:
        """Add records as one new piece, by an atomic rename."""
        self._commit_in(self.folder, records)

    def _commit_in(self, folder: Path, records: Mapping[Address, FloatArray]) -> Path:
        path = pieces.write(folder, records)
        name = path.relative_to(self.folder).as_posix()
        self._add(name, pieces.places((*address, len(record)) for address, record in records.items()))
        self._remember(name, np.concatenate(list(records.values())))
        return path

    def _remember(self, name: str, values: FloatArray) -> None:
        if name not in self._cache:
            self._cache[name] = values
            self._cached_bytes += values.nbytes
        self._cache.move_to_end(name)
        while self._cached_bytes > _CACHED_BYTES and len(self._cache) > 1:
            self._cached_bytes -= self._cache.popitem(last=False)[1].nbytes
