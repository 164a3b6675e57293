"""Putting finished outputs in place, without touching files that are not ours."""

import errno
import os
import shutil
from collections.abc import Callable
from functools import cache
from itertools import count
from pathlib import Path

import fdcore
from fdcore.config import Sweep
from fdcore.network.identity import digest
from fdcore.sweep.errors import UsageError
from fdcore.sweep.files import DRAFT_SUFFIX
from fdcore.sweep.folder import Folder
from fdcore.sweep.store.records import Store
from fdcore.sweep.tables.ledger import SHARED_FOLDERS, Ledger, checksum


@cache
def _code() -> str | None:
    return checksum(Path(fdcore.__file__).parent)


def stamp(sweep: Sweep, store: Store) -> str:
    """Changes whenever the outputs might."""
    return digest(ascii((sweep.inputs, sweep.source.name, _code(), store.names())))


def require_publishable(folder: Folder) -> None:
    """Refuse, before any computing, a folder whose outputs could not be put in place at the end."""
    for path in (folder.root / name for name in SHARED_FOLDERS):
        if path.is_symlink() and not path.exists():
            raise UsageError(
                f"{path} links to {path.readlink()}, which does not exist. Create it, or unlink."
            )
        if path.is_dir() and not os.access(path, os.W_OK):
            raise UsageError(f"{path} cannot be written to. Allow that, or choose another --out.")


class Outputs:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._root, self._ledger = folder, folder.root, Ledger.read(folder)

    def are_current(self, expected: str) -> bool:
        intact = (checksum(self._root / name) == value for name, value in self._ledger.files.items())
        return self._ledger.stamp == expected and all(intact)

    def replace(self, staging: Path, sweep: Sweep, new_stamp: str, say: Callable[[str], None]) -> None:
        """Move all that is in `staging` into place, each by one rename, and remove our earlier outputs."""
        paths = [
            path
            for entry in sorted(staging.iterdir())
            for path in (sorted(entry.iterdir()) if entry.name in SHARED_FOLDERS else [entry])
        ]
        old, new = (
            self._ledger.files,
            {path.relative_to(staging).as_posix(): checksum(path) for path in paths},
        )
        for name, value in new.items():
            target = self._root / name
            if name not in old and checksum(target) not in (None, value):
                _move_aside(target, say)
            elif target.parent.is_file():
                _move_aside(target.parent, say)
        self._save(Ledger({**old, **new}))  # claimed first, so a kill leaves no orphan
        for name in new:
            _put(staging / name, self._root / name)
        for name in old.keys() - new.keys():
            _remove(self._root / name)
        self._save(Ledger(new, new_stamp, digest(ascii(sweep.inputs))))

    def withdraw_unless_from(self, sweep: Sweep) -> None:
        """After a failed run, outputs of an earlier config would pass for this one's."""
        if self._ledger.files and self._ledger.config != digest(ascii(sweep.inputs)):
            for name in self._ledger.files:
                _remove(self._root / name)
            self._save(Ledger({}))

    def _save(self, ledger: Ledger) -> None:
        ledger.write(self._folder)
        self._ledger = ledger


def _put(source: Path, target: Path) -> None:
    """Move a file or folder so that it appears whole, also on another file system."""
    target.parent.mkdir(exist_ok=True)
    draft, replaced = (target.with_name(f".{role}{DRAFT_SUFFIX}") for role in ("new", "old"))
    for left_by_a_kill in (draft, replaced):
        _remove(left_by_a_kill)
    try:
        source.rename(draft)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # Not shutil.move: copying permissions and times fails on many a mounted share.
        if source.is_dir():
            shutil.copytree(source, draft, copy_function=shutil.copyfile)
        else:
            shutil.copyfile(source, draft)
    if target.is_dir():
        target.rename(replaced)
    draft.replace(target)
    _remove(replaced)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _move_aside(path: Path, say: Callable[[str], None]) -> None:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    kept = next(name for name in names if not name.exists())
    path.rename(kept)
    say(f"{path} was not written by fdcore; it is kept as {kept.name}")
