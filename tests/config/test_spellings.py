import codecs
import json

import numpy as np
import pytest
from ruamel.yaml import YAML

from fdcore.config import build_network, load, parse
from fdcore.network import Network, Receivers, Tier, Users
from tests.config.samples import CLEAN, NETWORK, edited, meaning, scenario_of, write

DATA = YAML(typ="safe").load(CLEAN)


def test_the_clean_file_gives_its_network_in_si_units(tmp_path):
    sweep = load(write(tmp_path, CLEAN))
    assert list(sweep.scenarios[0].points())[1].network == Network(
        tiers=(Tier(density=1e-6, power=40), Tier(density=5e-5, power=1)),
        users=Users(density=5e-4, power=0.1),
        self_interference=Receivers(user=1e-8, bs=1e-5),
        fd_fraction=0.25,
    )
    assert (sweep.text, sweep.warnings) == (CLEAN, ())


def test_left_out_keys_take_the_defaults_of_the_network_type():
    tiers = (Tier(density=1e-6, power=40), Tier(density=5e-5, power=1))
    assert build_network(NETWORK) == Network(tiers=tiers, users=Users(density=5e-4, power=0.1))


FILES = {
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16 le": codecs.BOM_UTF16_LE + CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
    "utf-16 be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": ("# café – 50 µW…\n" + edited("y: 50\n", "y: 50 per km²\n")).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "json": json.dumps(DATA, separators=(",", ":")),
    "json with tabs": json.dumps({"$schema": "schema.json"} | DATA, indent="\t"),
    "document marks": f"%YAML 1.1\n---\n{CLEAN}...\n---\n",
    "tabs that do not indent": CLEAN.replace(": ", ":\t").replace("\n", "\t\n\t\n\t# note\n"),
    "non-breaking spaces": CLEAN.replace(" ", "\u00a0"),
    "anchors": "x-cell: &cell {density: 50, power: 9}\n"
    + edited("density: 50\n", "<<: *cell\n", edited("seed: 1", "seed: &one 1")).replace(
        "r: 1\n", "r: *one\n"
    ),
    "merge list": edited("density: 50\n", "<<: [{density: 50}, {density: 7, power: 3}]\n"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_means_the_same_however_it_is_saved(tmp_path, name):
    sweep = load(write(tmp_path, FILES[name]))
    assert meaning(sweep) == meaning(parse(DATA))
    assert sweep.warnings == ()


SPELLINGS = {
    "bs: 0.00001": ["1e-5", "1E-05", "-50dB", "−50 dB", "–50\u00a0db", "'1.0e-5'"],
    "power: 40": ["40W", "40 w", "40.0", "4e4 mW", "0.04 kW", "+40\u202fW", "!!float 40"],
    "power: 1\n": ["30 dBm\n", "0 dBW\n", "30DBM\n", "1_000 mW\n"],
    "power: 0.1": ["100mW", "20 dBm", "-10 dBW", ".1", "1e5 µW"],
    "density: 50\n": ["50 /km2\n", "50 per km²\n", "5e-5 /m^2\n", "50 km⁻²\n", "050\n"],
    "fd_fraction: 0.25": ["25%", "25 %"],
    "fading: rayleigh": ["Rayleigh", "ｒａｙｌｅｉｇｈ", "{Nakagami: 1}"],
    "association: mdroa": ["MDROA"],
    "tasks: [bound]": ["bound", "[Bound, bound]"],
    "seed: 1": ["1.0", "'1'"],
    "users.density: [100, 500]": ["[100,500]", "[1e2, 5e-4 /m2]", "{from: 100, to: 500 /km2, points: 2}"],
}


@pytest.mark.parametrize(("old", "new"), [(old, new) for old, news in SPELLINGS.items() for new in news])
def test_a_value_means_the_same_however_it_is_spelt(tmp_path, old, new):
    text = edited(old, f"{old.partition(':')[0]}: {new}")
    assert meaning(load(write(tmp_path, text))) == meaning(parse(DATA))


NAMES = [
    "半\u3000二重",
    "no",
    "010",
    "1.50",
    "1e3",
    "null",
    "~",
    "True",
    "2024-01-01",
    "../x",
    "=1+1",
    "$(cmd)",
    "宏",
    "a",
    "A",
]


def test_names_stay_as_typed(tmp_path):
    tiers = "".join(f"    {name}: {{density: 1, power: 1}}\n" for name in NAMES)
    cases = "".join(f"      {name}:\n" for name in NAMES)
    text = (
        f"network:\n  users: {{density: 1, power: 1}}\n  tiers:\n{tiers}"
        f"scenarios:\n  010:\n    plot: {{title: 1.50}}\n    cases:\n{cases}"
    )
    (scenario,) = load(write(tmp_path, text)).scenarios
    assert (scenario.name, scenario.plot.title, list(scenario.cases)) == ("010", "1.50", NAMES)
    assert [tier.name for tier in next(scenario.points()).network.tiers] == NAMES


def test_json_escapes_and_quoted_spaces_survive_in_names(tmp_path):
    names = ["📡 <script>", "a\u00a0b", "{wildcard}"]
    for ensure_ascii in (True, False):
        text = json.dumps(DATA | {"scenarios": dict.fromkeys(names)}, ensure_ascii=ensure_ascii)
        assert [scenario.name for scenario in load(write(tmp_path, text)).scenarios] == names


def test_a_name_in_windows_1252_is_read_with_a_warning(tmp_path):
    sweep = load(write(tmp_path, edited("main", "café").encode("cp1252")))
    assert sweep.scenarios[0].name == "café"
    assert "line 15" in sweep.warnings[0] and "Windows-1252" in sweep.warnings[0]


def test_a_dict_may_hold_numpy_values_and_its_text_loads_back(tmp_path):
    axes = {"users.density": np.array([1.5, 2]), "shadowing": range(2), "fd_fraction": (np.float32(0.5),)}
    assert [axis.values for axis in scenario_of(sweep=axes).axes] == [(1.5, 2), (0, 1), (0.5,)]
    sweep = parse(
        {"seed": np.int64(3), "network": NETWORK, "scenarios": {7: {"sweep": axes}, "宏\x85 \u2028\t📡": {}}}
    )
    assert meaning(load(write(tmp_path, sweep.text))) == meaning(sweep)
