"""The content-addressed store: a folder of pieces that only ever gains whole files."""

import os
import re
import time
from collections import OrderedDict
from collections.abc import Container, Iterator, Mapping
from pathlib import Path

import numpy as np

from fdcore.network import FloatArray
from fdcore.sweep.errors import RunError
from fdcore.sweep.files import DRAFT_SUFFIX, read_json, write_atomically, write_json
from fdcore.sweep.store import pieces
from fdcore.sweep.store.pieces import FORMAT, Address, DamagedPieceError

_PIECE = re.compile(r"[0-9a-f]{32}\.zip")
_CACHED_BYTES = 64 * 2**20
_ABANDONED_SECONDS = 3600  # a younger draft may belong to a job that outlived its run


class Store:
    """Records of numbers, one for each batch of each unit. Any number of processes may add to it at once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._format_file = folder / "fdcore-format.json"
        self._inventory_file = folder / "fdcore-inventory.json"
        self._index: dict[Address, tuple[str, slice]] = {}
        self._indexed: set[str] = set()
        self._cache: OrderedDict[str, FloatArray] = OrderedDict()
        self._cached_bytes = 0
        found = read_json(self._format_file).get("format")
        if isinstance(found, int) and found > FORMAT:
            raise RunError(
                f"{folder} has format version {found}, and this fdcore reads up to {FORMAT}. "
                "It is untouched. Upgrade fdcore, or choose another folder with --out."
            )

    def names(self) -> list[str]:
        """The pieces on disk now."""
        return sorted(filter(_PIECE.fullmatch, os.listdir(self.folder))) if self.folder.is_dir() else []  # noqa: PTH208

    def refresh(self) -> "Store":
        """Take in the pieces that others have added."""
        for name in self.names():
            if name not in self._indexed:
                self._indexed.add(name)
                try:
                    places = pieces.contents(self.folder / name)
                except DamagedPieceError:
                    continue
                self._index.update({address: (name, place) for address, place in places.items()})
        return self

    def __contains__(self, address: Address) -> bool:
        return address in self._index

    def read(self, address: Address) -> FloatArray | None:
        """A record; None if it was never stored or its piece is damaged."""
        if address not in self._index:
            return None
        name, place = self._index[address]
        try:
            values = self._cache[name] if name in self._cache else pieces.decode(self.folder / name)
        except DamagedPieceError:
            self.forget({name})
            return None
        self._remember(name, values)
        return values[place]

    def forget(self, names: Container[str]) -> None:
        """Treat these pieces as absent."""
        self._index = {address: entry for address, entry in self._index.items() if entry[0] not in names}

    def commit(self, records: Mapping[Address, FloatArray]) -> None:
        """Add records as one new piece, by an atomic rename."""
        content = pieces.encode(records)
        name = pieces.name_of(content)
        write_atomically(self.folder / name, content)
        end = 0
        for address, record in records.items():
            self._index[address] = name, slice(end, end := end + len(record))
        self._indexed.add(name)
        self._remember(name, np.concatenate(list(records.values())))

    def _remember(self, name: str, values: FloatArray) -> None:
        if name not in self._cache:
            self._cache[name] = values
            self._cached_bytes += values.nbytes
        self._cache.move_to_end(name)
        while self._cached_bytes > _CACHED_BYTES and len(self._cache) > 1:
            self._cached_bytes -= self._cache.popitem(last=False)[1].nbytes

    def faults(self) -> Iterator[tuple[str, str]]:
        """Each piece that is damaged or has gone missing since the last inventory, and which of the two."""
        present = self.names()
        for name in present:
            try:
                pieces.verified_bytes(self.folder / name)
            except DamagedPieceError:
                yield name, "damaged"
        for name in sorted(set(read_json(self._inventory_file).get("pieces", [])) - set(present)):
            yield name, "missing"

    def heal(self) -> list[str]:
        """Make the store valid, creating it if need be, and say what was wrong. Needs the folder's lock."""
        notes = []
        self.folder.mkdir(parents=True, exist_ok=True)
        if read_json(self._format_file) != {"format": FORMAT}:
            if self.names():
                notes.append(f"{self._format_file} was damaged or missing, and is written again")
            write_json(self._format_file, {"format": FORMAT})
        for name, fault in list(self.faults()):
            (self.folder / name).unlink(missing_ok=True)
            notes.append(f"{self.folder / name} was {fault}; what it held is computed again")
        for draft in self.folder.glob(f".*{DRAFT_SUFFIX}"):
            if draft.exists() and time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink(missing_ok=True)
        self.take_inventory()
        return notes

    def take_inventory(self, without: Container[str] = ()) -> None:
        """List the pieces, so that the loss of one can be told from work not yet done."""
        inventory = {"pieces": [name for name in self.names() if name not in without]}
        if read_json(self._inventory_file) != inventory:
            write_json(self._inventory_file, inventory)
