"""Keeping a store valid and small in files. All but `faults` is for the run that holds the folder's lock."""

import time
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path

from fdcore.sweep.files import DRAFT_SUFFIX, read_json, write_json
from fdcore.sweep.store import pieces
from fdcore.sweep.store.merging import merge, small_pieces
from fdcore.sweep.store.pieces import DamagedPieceError
from fdcore.sweep.store.records import FORMAT, FORMAT_FILE, JOBS, Store

_ABANDONED_SECONDS = 3600  # a younger draft may belong to a job that outlived its run
_ALWAYS_CHECKED_BYTES = 64 * 2**20  # a smaller store is read whole each time; that takes under 0.1 s
_MOST_SMALL_PIECES = 100

Signature = list[int]  # a file's size, and the times of the last change to its content and to its inode


class Upkeep:
    def __init__(self, folder: Path) -> None:
        self._store, self._folder = Store(folder), folder
        self._inventory_file = folder / "fdcore-inventory.json"
        self._checked: dict[str, Signature] = {}  # by this object, and found sound

    def _inventory(self) -> tuple[set[str], dict[str, Signature]]:
        """The pieces that should be there, and the signature that each had when it was last found sound."""
        inventory = read_json(self._inventory_file)
        return set(inventory.get("pieces", [])), inventory.get("sound", {})

    def _signatures(self, names: list[str]) -> dict[str, Signature]:
        found = {}
        for name in names:
            with suppress(FileNotFoundError):  # merged by a running job since it was listed
                status = (self._folder / name).stat()
                found[name] = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        return found

    def _is_sound(self, name: str, signature: Signature) -> bool:
        if self._checked.get(name) != signature:
            try:
                pieces.verified_bytes(self._folder / name)
            except DamagedPieceError:
                return False
            self._checked[name] = signature
        return True

    def faults(self, needed: Container[str] = ()) -> Iterator[tuple[str, str]]:
        """Each piece that is damaged or has gone missing since the last inventory, and which of the two.

        In a large store, a piece is read only if it is `needed` or has been touched since it was found sound.
        """
        listed, sound = self._inventory()
        present = self._signatures(self._store.names())
        is_small = sum(size for size, _, _ in present.values()) <= _ALWAYS_CHECKED_BYTES
        for name, signature in present.items():
            is_suspect = is_small or name in needed or sound.get(name) != signature
            if is_suspect and not self._is_sound(name, signature) and (self._folder / name).exists():
                yield name, "damaged"
        if absent := listed - set(present):
            for name in sorted(absent & self._inventory()[0]):  # not those that a run has just struck off
                yield name, "missing"

    def heal(self) -> list[str]:
        """Make the store valid and of today's format, creating it if need be, and say what was wrong."""
        notes, format_file = [], self._folder / FORMAT_FILE
        self._folder.mkdir(parents=True, exist_ok=True)
        if (found := read_json(format_file)) != {"format": FORMAT}:
            if found != {"format": 1} and self._store.names():
                notes.append(f"{format_file} was damaged or missing, and is written again")
            write_json(format_file, {"format": FORMAT})
        notes += self.remove_faults().values()
        for pattern in (f".*{DRAFT_SUFFIX}", f"{JOBS}/*/.*{DRAFT_SUFFIX}"):
            for draft in self._folder.glob(pattern):
                with suppress(FileNotFoundError):
                    if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                        draft.unlink()
        self.gather()
        self.take_inventory()
        return notes

    def remove_faults(self, needed: Container[str] = ()) -> dict[str, str]:
        """Delete the `faults`, and give a sentence for each."""
        notes = {}
        for name, fault in list(self.faults(needed)):
            (self._folder / name).unlink(missing_ok=True)
            notes[name] = f"{self._folder / name} was {fault}; what it held is computed again"
        if notes:
            self.take_inventory()
        return notes

    def gather(self, run: str = "") -> None:
        """Merge what the jobs of a run, or of all runs, left in their folders, and move it to the top."""
        for name in self._store.job_folders():
            if name.startswith(f"{JOBS}/{run}"):
                folder = self._folder / name
                merge(small_pieces(folder))
                for piece in pieces.names_in(folder):
                    with suppress(FileNotFoundError):
                        (folder / piece).replace(self._folder / piece)
                with suppress(OSError):  # a job that outlived its run may still write there
                    folder.rmdir()
        with suppress(OSError):
            (self._folder / JOBS).rmdir()

    def compact(self) -> None:
        """Merge the small pieces of earlier runs, once there are many. Format 1 has one for each batch."""
        if len(small := small_pieces(self._folder)) > _MOST_SMALL_PIECES:
            self.take_inventory(without={path.name for path in small})
            merge(small)
            self.take_inventory()

    def take_inventory(self, without: Container[str] = ()) -> None:
        """List the pieces, so that the loss of one can be told from work not yet done."""
        listed, sound = self._inventory()
        present = self._signatures([name for name in pieces.names_in(self._folder) if name not in without])
        found = {
            name: now for name, now in present.items() if sound.get(name) == now or self._is_sound(name, now)
        }
        if (listed, sound) != (set(present), found) or not self._inventory_file.exists():
            write_json(self._inventory_file, {"pieces": list(present), "sound": found})
