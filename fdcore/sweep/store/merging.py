"""Many small pieces into a few large ones.

A piece is deleted only once another that holds all its records is safely on disk. So a kill at any moment
loses nothing: at worst some records are there twice, and the next merge keeps one of each.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from fdcore.network import FloatArray
from fdcore.sweep.store import pieces
from fdcore.sweep.store.pieces import Address, DamagedPieceError

LARGEST_BYTES = 16 * 2**20  # of a merged piece's numbers: a piece is read, and lost, as a whole
SMALL_BYTES = 2**20  # on disk; a larger piece is not worth writing again


def small_pieces(folder: Path) -> list[Path]:
    """Oldest first, which keeps together the records that were computed, and will be read, together."""
    found = []
    for name in pieces.names_in(folder):
        with suppress(FileNotFoundError):
            if (status := (folder / name).stat()).st_size < SMALL_BYTES:
                found.append((status.st_mtime_ns, folder / name))
    return [path for _, path in sorted(found)]


def merge(paths: Iterable[Path]) -> list[Path]:
    """Replace pieces of one folder by as few as hold their records. A damaged one is left for healing."""
    merged = []
    for sources, records in _bundles(paths):
        if len(sources) > 1:
            # Sorted, so that twins who merge the same records write the same file, and neither deletes it.
            target = write_safely(sources[0].parent, dict(sorted(records.items())))
            for source in set(sources) - {target}:
                source.unlink(missing_ok=True)
        merged.append(target if len(sources) > 1 else sources[0])
    return merged


def _bundles(paths: Iterable[Path]) -> Iterator[tuple[list[Path], dict[Address, FloatArray]]]:
    sources: list[Path] = []
    records: dict[Address, FloatArray] = {}
    size = 0
    for path in dict.fromkeys(paths):
        try:
            own = pieces.records(path)
        except DamagedPieceError:
            continue
        size += sum(record.nbytes for address, record in own.items() if address not in records)
        if size > LARGEST_BYTES and sources:
            yield sources, records
            sources, records, size = [], {}, sum(record.nbytes for record in own.values())
        sources.append(path)
        records |= own
    if sources:
        yield sources, records


def write_safely(folder: Path, records: Mapping[Address, FloatArray]) -> Path:
    """Write a piece that survives a power cut too, as one must that takes the place of others."""
    path = pieces.write(folder, records)
    with suppress(FileNotFoundError):  # a twin has merged it already, with the same care
        _flush(path)
    with suppress(OSError):  # not every file system can flush a folder
        _flush(folder)
    return path


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
