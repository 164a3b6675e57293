"""A piece is an ordinary Zarr array, as the library itself would write it."""

import io
import json
import zipfile

import numpy as np
import zarr
from hypothesis import example, given
from hypothesis import strategies as st
from zarr.codecs import Crc32cCodec, ZstdCodec

from fdcore.sweep.store import pieces
from tests.runs import ROOT


def entries(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read("c/0"), json.loads(archive.read("zarr.json"))


@given(st.lists(st.lists(st.floats(), min_size=1, max_size=30), min_size=1, max_size=4))
@example([[0.0, 0.0]])
def test_the_chunk_is_the_one_that_zarr_writes(rows):
    chunk, _ = entries(pieces.encode({("unit", batch): np.array(row) for batch, row in enumerate(rows)}))
    values, written = np.concatenate(rows), {}
    options = {"compressors": [ZstdCodec(level=1), Crc32cCodec()], "config": {"write_empty_chunks": True}}
    zarr.create_array(written, data=values, chunks=values.shape, **options)
    assert chunk == written["c/0"].to_bytes()


def test_the_metadata_is_that_of_format_1():
    paths = sorted((ROOT / "tests" / "reference" / "store-1" / "store").glob("*.zip"))
    assert paths
    for path in paths:
        values = pieces.decode(path)
        records = {address: values[place] for address, place in pieces.contents(path).items()}
        assert entries(pieces.encode(records))[1] == entries(path.read_bytes())[1]


def test_zarr_opens_a_piece_without_fdcore(tmp_path):
    (tmp_path / "piece.zip").write_bytes(pieces.encode({("a", 0): np.arange(2.0), ("b", 3): np.ones(1)}))
    with zarr.storage.ZipStore(tmp_path / "piece.zip") as store:
        array = zarr.open_array(store, mode="r")
        assert array[:].tolist() == [0, 1, 1]
        assert array.attrs["records"] == [["a", 0, 2], ["b", 3, 1]]
