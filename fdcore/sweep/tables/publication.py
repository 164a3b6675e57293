"""Putting finished outputs in place, without touching files that are not ours.

A ledger lists what fdcore wrote, with checksums, and the stamp of the config and code behind it.
"""

import hashlib
import shutil
from collections.abc import Callable
from functools import cache
from itertools import count
from pathlib import Path, PurePosixPath

import fdcore
from fdcore.config import Sweep
from fdcore.network.identity import digest
from fdcore.sweep.files import read_json, write_json
from fdcore.sweep.folder import Folder
from fdcore.sweep.store.records import Store

_SHARED_FOLDERS = ("tables", "figures")  # a user's own files may lie in these beside ours


def _checksum(path: Path, pattern: str = "*") -> str | None:
    if not path.exists():
        return None
    total = hashlib.sha256()
    for file in sorted(path.rglob(pattern)) if path.is_dir() else [path]:
        if file.is_file() and "__pycache__" not in file.parts:
            with file.open("rb") as content:
                total.update(file.relative_to(path).as_posix().encode(errors="replace"))
                total.update(hashlib.file_digest(content, "sha256").digest())
    return total.hexdigest()


@cache
def _code() -> str | None:
    return _checksum(Path(fdcore.__file__).parent)


def stamp(sweep: Sweep, store: Store) -> str:
    """Changes whenever the outputs might."""
    return digest(ascii((sweep.text, sweep.source.name, _code(), store.names())))


class Outputs:
    def __init__(self, folder: Folder) -> None:
        self._root, self._file = folder.root, folder.work / "outputs.json"
        ledger = read_json(self._file)
        self._stamp, self._config = ledger.get("stamp"), ledger.get("config")
        self._ours: dict[str, str | None] = {
            name: checksum for name, checksum in ledger.get("files", {}).items() if _is_output(name)
        }

    def are_current(self, expected: str) -> bool:
        intact = (_checksum(self._root / name) == checksum for name, checksum in self._ours.items())
        return self._stamp == expected and all(intact)

    def replace(self, staging: Path, sweep: Sweep, new_stamp: str, say: Callable[[str], None]) -> None:
        """Move all that is in `staging` into place, each by one rename, and remove our earlier outputs."""
        paths = [
            path
            for entry in sorted(staging.iterdir())
            for path in (sorted(entry.iterdir()) if entry.name in _SHARED_FOLDERS else [entry])
        ]
        new = {path.relative_to(staging).as_posix(): _checksum(path) for path in paths}
        for name, checksum in new.items():
            target = self._root / name
            if name not in self._ours and _checksum(target) not in (None, checksum):
                _move_aside(target, say)
            elif target.parent.is_file():
                _move_aside(target.parent, say)
        self._save({**self._ours, **new}, None, None)  # claimed first, so a kill leaves no orphan
        for name in new:
            target = self._root / name
            target.parent.mkdir(exist_ok=True)
            if target.is_dir():
                target.rename(staging / f"replaced-{digest(name)}")
            (staging / name).replace(target)
        self._remove(set(self._ours) - set(new))
        self._save(new, new_stamp, digest(ascii(sweep.text)))

    def withdraw_unless_from(self, sweep: Sweep) -> None:
        """After a failed run, outputs of an earlier config would pass for this one's."""
        if self._ours and self._config != digest(ascii(sweep.text)):
            self._remove(set(self._ours))
            self._file.unlink()

    def _remove(self, names: set[str]) -> None:
        for name in names:
            path = self._root / name
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    def _save(self, files: dict[str, str | None], new_stamp: str | None, config: str | None) -> None:
        write_json(self._file, {"stamp": new_stamp, "config": config, "files": files})
        self._ours = files


def _is_output(name: str) -> bool:
    """Guards deletions against a damaged ledger."""
    *folders, file = PurePosixPath(name).parts or [""]
    if folders:
        return len(folders) == 1 and folders[0] in _SHARED_FOLDERS and file != ".."
    return file in ("report.html", "results.zarr", "provenance.json")


def _move_aside(path: Path, say: Callable[[str], None]) -> None:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    kept = next(name for name in names if not name.exists())
    path.rename(kept)
    say(f"{path} was not written by fdcore; it is kept as {kept.name}")
