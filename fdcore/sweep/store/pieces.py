"""A piece of the store: one Zarr array in a zip file, named by the hash of its bytes.

The array holds records end to end, and its attributes list them. The name makes any damage evident, to the
metadata as much as to the numbers, and twins that write the same records write the same file.
"""

import hashlib
import io
import json
import os
import re
import zipfile
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fdcore.network import FloatArray
from fdcore.sweep.files import retry_stale, write_atomically

_FORMAT = 1  # of a piece; the store has its own
_NAME = re.compile(r"[0-9a-f]{32}\.zip")

Address = tuple[str, int]  # a unit's key and a batch's number


class DamagedPieceError(Exception):
    """A piece is missing, or is not what its name says."""


def name_of(content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()[:32]}.zip"


def encode(records: Mapping[Address, FloatArray]) -> bytes:
    """Follows the Zarr 3 specification directly: the library writes on threads that would stall the job's."""
    from numcodecs import CRC32C, Zstd

    values = np.concatenate(list(records.values()), dtype="<f8")
    metadata = {
        "shape": values.shape,
        "data_type": "float64",
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": values.shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": 0.0,
        "codecs": [
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "zstd", "configuration": {"level": 1, "checksum": False}},
            {"name": "crc32c"},
        ],
        "attributes": {"format": _FORMAT, "records": [[*at, len(record)] for at, record in records.items()]},
        "dimension_names": ["value"],
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        chunk = CRC32C(location="end").encode(Zstd(level=1).encode(values))
        archive.writestr(zipfile.ZipInfo("c/0"), bytes(chunk))
        archive.writestr(zipfile.ZipInfo("zarr.json"), json.dumps(metadata))
    return content.getvalue()


def write(folder: Path, records: Mapping[Address, FloatArray]) -> Path:
    content = encode(records)
    path = folder / name_of(content)
    for _ in range(2):  # a new run removes the empty folder of a job that has outlived the last one
        with suppress(FileNotFoundError):
            write_atomically(path, content)
            return path
        folder.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content)
    return path


def names_in(folder: Path) -> list[str]:
    try:
        return sorted(filter(_NAME.fullmatch, retry_stale(lambda: os.listdir(folder))))  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []


def verified_bytes(path: Path) -> bytes:
    try:
        content = retry_stale(path.read_bytes)
    except FileNotFoundError as error:
        raise DamagedPieceError(path) from error
    if name_of(content) != path.name:
        raise DamagedPieceError(path)
    return content


def places(listed: Iterable[Sequence[Any]], keys: Container[str] | None = None) -> dict[Address, slice]:
    """Where each record lies in a piece's array, from each one's key, batch and length."""
    found, end = {}, 0
    for key, batch, length in listed:
        end += length
        if keys is None or key in keys:
            found[key, batch] = slice(end - length, end)
    return found


def contents(path: Path, keys: Container[str] | None = None) -> dict[Address, slice]:
    """The places of a piece's records, or of those of some units. Reads the attributes alone."""
    try:
        with zipfile.ZipFile(path) as archive:
            return places(_listed(archive), keys)
    except Exception:  # a damaged zip file fails in a dozen ways, and so does a disk; the hash tells which
        return places(_listed(_archive(path)), keys)


def decode(path: Path) -> FloatArray:
    return _values(_archive(path))


def records(path: Path) -> dict[Address, FloatArray]:
    values = _values(archive := _archive(path))
    return {address: values[place] for address, place in places(_listed(archive)).items()}


def _archive(path: Path) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(verified_bytes(path)))


def _listed(archive: zipfile.ZipFile) -> Any:
    return json.loads(archive.read("zarr.json"))["attributes"]["records"]


def _values(archive: zipfile.ZipFile) -> FloatArray:
    """The piece's name has vouched for its bytes, so the chunk's own checksum is only cut off."""
    from numcodecs import Zstd

    return np.frombuffer(Zstd().decode(archive.read("c/0")[:-4]), dtype="<f8").astype(np.float64)
