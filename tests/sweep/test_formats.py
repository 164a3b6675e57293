"""A store of each format opens whole. tests/golden compares the tables of format 1."""

import io
import json
import shutil

import pandas as pd
from ruamel.yaml import YAML

from fdcore.sweep.store import pieces, upkeep
from fdcore.sweep.store.records import Store
from fdcore.sweep.store.upkeep import Upkeep
from tests.runs import ROOT, finish

SAMPLES = ROOT / "tests" / "reference"


def all_records(store):
    files = (pieces.records(store / name) for name in Store(store).names())
    return {address: record.tobytes() for records in files for address, record in records.items()}


def test_migrating_format_1_keeps_every_record_to_the_bit(tmp_path, monkeypatch):
    monkeypatch.setattr(upkeep, "_MOST_SMALL_PIECES", 10)
    store = shutil.copytree(SAMPLES / "store-1" / "store", tmp_path / "store")
    assert Upkeep(store).heal() == []
    Upkeep(store).compact()
    assert Upkeep(store).heal() == []
    assert json.loads((store / "fdcore-format.json").read_text()) == {"format": 2}
    assert len(Store(store).names()) == 1
    assert all_records(store) == all_records(SAMPLES / "store-1" / "store")


def test_a_piece_lost_from_format_1_is_still_noticed(tmp_path):
    store = shutil.copytree(SAMPLES / "store-1" / "store", tmp_path / "store")
    (store / (name := Store(store).names()[0])).unlink()
    [note] = Upkeep(store).heal()
    assert f"{name} was missing" in note


def test_a_store_of_format_2_gives_its_tables_with_nothing_computed_again(tmp_path):
    sample = SAMPLES / "store-2"
    shutil.copytree(sample / "store", tmp_path / "store")
    assert Upkeep(tmp_path / "store").heal() == []
    batches, tables = finish(YAML(typ="safe").load(sample / "sweep.yaml"), tmp_path)
    old, new = pd.read_csv(sample / "rates.csv"), pd.read_csv(io.BytesIO(tables["rates.csv"]))
    assert batches == 0
    pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-12, atol=0)
