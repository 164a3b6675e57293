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

import numpy as np

from fdcore.network import FloatArray

FORMAT = 1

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
        "attributes": {"format": FORMAT, "records": [[*at, len(record)] for at, record in records.items()]},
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
