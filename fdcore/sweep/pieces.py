"""A piece of the store: one Zarr array in a zip file, named by the hash of its bytes.

The array holds records end to end, and its attributes list them. The name makes any damage evident, to the
metadata as much as to the numbers, and twins that write the same records write the same file.
"""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fdcore.network import FloatArray

FORMAT = 1

Address = tuple[str, int]  # a unit's key and a batch's number


class DamagedPieceError(Exception):
    """A piece is missing, or is not what its name says."""


def name_of(content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()[:32]}.zip"


def encode(records: Mapping[Address, FloatArray]) -> bytes:
    import zarr
    from zarr.codecs import Crc32cCodec, ZstdCodec

    values = np.concatenate(list(records.values()))
    entries: dict[str, Any] = {}
    zarr.create_array(
        entries,
        data=values,
        chunks=values.shape,
        compressors=[ZstdCodec(level=1), Crc32cCodec()],
        dimension_names=["value"],
        attributes={"format": FORMAT, "records": [[*at, len(record)] for at, record in records.items()]},
        config={"write_empty_chunks": True},
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in sorted(entries):
            archive.writestr(zipfile.ZipInfo(name), entries[name].to_bytes())
    return content.getvalue()


def verified_bytes(path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except FileNotFoundError as error:
        raise DamagedPieceError(path) from error
    if name_of(content) != path.name:
        raise DamagedPieceError(path)
    return content


def contents(path: Path) -> dict[Address, slice]:
    """Where each record lies in the piece's array. Reads the attributes alone."""
    try:
        with zipfile.ZipFile(path) as archive:
            records = json.loads(archive.read("zarr.json"))["attributes"]["records"]
    except PermissionError:
        raise
    except Exception as error:  # a damaged zip file can fail in a dozen ways
        raise DamagedPieceError(path) from error
    places, end = {}, 0
    for key, batch, length in records:
        places[key, batch] = slice(end, end := end + length)
    return places


def decode(path: Path) -> FloatArray:
    import zarr
    from zarr.core.buffer.cpu import Buffer

    with zipfile.ZipFile(io.BytesIO(verified_bytes(path))) as archive:
        entries = {name: Buffer.from_bytes(archive.read(name)) for name in archive.namelist()}
    return np.asarray(zarr.open_array(zarr.storage.MemoryStore(entries, read_only=True), mode="r")[...])  # type: ignore[arg-type]
