import math
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest

from fdcore.config import ConfigError, build_network, describe, load, parse
from fdcore.config.loader import from_text
from fdcore.network.identity import fingerprints
from tests.runs import write
from tests.sites.files import geojson, lines, workbook

# A square grid of 41 × 41 sites, 0.002° apart, on the equator: 222.64 m eastward and 221.15 m northward.
GRID = [(0.002 * i, 10 + 0.002 * j, "AB"[(i + j) % 2]) for i in range(-20, 21) for j in range(-20, 21)]
STEP = np.array([222.639, 221.149])


def csv(rows):
    return lines("lat,lon,op", "{lat},{lon},{op}", rows)


def block(sites, **area):
    tiers = {"macro": {"layout": {"sites": sites}, "power": 40}}
    return {"tiers": tiers, "users": {"density": 100, "power": 0.2}} | ({"area": area} if area else {})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "grid.csv").write_text(csv(GRID))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_sites_are_metres_east_and_north_of_the_centre_and_their_count_is_the_density():
    network = build_network(block("grid.csv", centre=[0, 10], radius=100, margin=150))
    [tier] = network.tiers
    cross = np.array([(0, -1), (-1, 0), (0, 0), (1, 0), (0, 1)]) * STEP
    assert tier.layout.places == pytest.approx(cross, abs=0.01)
    assert tier.density == pytest.approx(5 / (math.pi * 250**2))
    assert network.area.centre == (0, 10)


def test_a_network_depends_on_its_sites_and_not_on_the_files_name_order_or_format(folder):
    shuffled = random.Random(1).sample(GRID, len(GRID))
    (folder / "a.xlsx").write_bytes(workbook(a=[("Latitude", "Longitude", "op"), *shuffled]))
    (folder / "b.json").write_text(geojson(shuffled * 2))
    (folder / "moved.csv").write_text(csv([(1e-5, 10, "A") if row[:2] == (0, 10) else row for row in GRID]))
    same = {fingerprints(build_network(block(name))) for name in ("grid.csv", "a.xlsx", "b.json")}
    assert len(same) == 1
    assert fingerprints(build_network(block("moved.csv"))) not in same


def test_outliers_do_not_move_the_chosen_area_whose_margin_is_four_spacings(folder):
    (folder / "wild.csv").write_text(csv(GRID + [(5 + n / 50, 15 + n / 70, "A") for n in range(150)]))
    plain, wild = (build_network(block(name)) for name in ("grid.csv", "wild.csv"))
    assert plain == wild
    assert plain.area.centre == (0, 10)
    # A lattice of this density has this spacing. The margin is rounded up to two digits.
    assert plain.area.margin == pytest.approx(4 * math.sqrt(2 * STEP.prod() / math.sqrt(3)), rel=0.05)


def test_the_area_of_a_country_is_its_densest_town(folder):
    country = [(i / 20, 11 + j / 20, "A") for i in range(-25, 25) for j in range(-25, 35)]
    (folder / "country.csv").write_text(csv(GRID + country))
    assert build_network(block("country.csv")).area.centre == pytest.approx((0, 10), abs=0.04)


def test_plain_metres_keep_their_origin_unless_a_centre_is_given(folder):
    (folder / "plan.csv").write_text("x,y\n0,0\n300,0\n-200,50\n")
    sites = {"file": "plan.csv", "crs": "local"}
    network = build_network(block(sites, radius=500))
    assert network.tiers[0].layout.places.tolist() == [[0, 0], [300, 0], [-200, 50]]
    assert network.area.centre is None
    moved = build_network(block(sites, centre=[300, 0], radius=400, margin=0))
    assert moved.tiers[0].layout.places.tolist() == [[-300, 0], [0, 0]]


def test_two_tiers_from_one_file_share_the_area_and_where_and_area_can_be_swept():
    network = block({"file": "grid.csv", "where": {"op": "A"}}, centre=[0, 10], radius=100, margin=150)
    network["tiers"]["small"] = {"layout": {"sites": {"file": "grid.csv", "where": {"op": "B"}}}, "power": 1}
    axes = {"tiers.macro.layout.sites.where.op": ["a", "b"], "area.radius": [100, 200]}
    [scenario] = parse({"network": network, "scenarios": {"main": {"sweep": axes}}}).scenarios
    counts = [[len(tier.layout.places) for tier in point.network.tiers] for point in scenario.points()]
    assert counts == [[1, 4], [5, 4], [4, 4], [4, 4]]


def test_check_accounts_for_every_row_and_warns_of_mixed_operators(folder):
    rows = [*GRID, GRID[0], (0, 0, "A"), ("", "", "A"), (40, 10, "A")]
    (folder / "raw.csv").write_text(csv(rows).replace(",op", ",Operator").replace(",B", ",\x1b[2J=1+1"))
    sweep = parse({"network": block("raw.csv", centre=[0, 10], radius=250), "scenarios": {"main": {}}})
    text = "\n".join(describe(sweep))
    assert "1,685 rows; left out: 1 row without coordinates; 1 row at 0, 0; 1,682 sites" in text
    assert f"5 of them within its radius: {5 / math.pi / 0.25**2:.3g}/km²" in text
    assert "1 of them far outside" in text
    assert "chosen from the sites: margin" in text
    mixed, left_out = sweep.warnings
    assert '"A", "\\u001b[2J=1+1"; add `where: {"Operator": "A"}`' in mixed
    assert "1 row at 0, 0" in left_out


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (block("absent.csv"), "layout.sites = absent.csv: does not exist"),
        (block({"file": "grid.csv", "where": {"op": ["A", "C"]}}), 'sites.where.*"C"; the values'),
        (block("grid.csv", centre=[10, 0]), r"area.*they lie around `centre: \[0, 10\]`"),
        (block("grid.csv", centre=[10, 0], radius=1000), "away from the sites of tier `macro`"),
        (block("grid.csv", centre=[100, 0], radius=1000), "area.centre.*no place on Earth"),
    ],
)
def test_a_fault_is_put_at_its_key(network, message):
    with pytest.raises(ConfigError, match=message):
        build_network(network)


def test_a_frozen_config_never_opens_the_file_and_a_live_one_sees_an_edit(folder):
    (inner := folder / "study").mkdir()
    path = write(inner, {"network": block("../grid.csv"), "scenarios": {"main": {}}})
    first = load(path)
    (folder / "grid.csv").write_text(csv(GRID[1:]))
    assert load(path).inputs != first.inputs
    (folder / "grid.csv").unlink()
    frozen = from_text(first.text, path, pickle.loads(pickle.dumps(first.sites)))
    assert frozen.inputs == first.inputs
    assert list(frozen.scenarios[0].points()) == list(first.scenarios[0].points())


def test_a_config_without_files_loads_no_reader():
    code = "import sys, fdcore.config; assert not {'pandas', 'pyproj', 'python_calamine'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
