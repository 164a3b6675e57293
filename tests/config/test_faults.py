import pickle

import pytest

from fdcore.config import ConfigError, build_network, load, parse
from tests.config.samples import CLEAN, NETWORK, edited, refusal, write

SWEPT = "users.density: [100, 500]"

# The edit, and then the line, the key and the remedy of the one fault that it makes.
FAULTS = [
    ("density: 50\n", "densty: 50\n", 7, "tiers.small.densty", "did you mean `density`"),
    ("scenarios:", "scenario:", 14, "scenario", "did you mean `scenarios`"),
    ("path_loss_exponent", "alpha", 3, "alpha", "`path_loss_exponent`"),
    ("tasks: [bound]", "fading: none", 18, "main.fading", "under `network`"),
    ("tasks: [bound]", "cases: {a: {users.power: 1}}", 18, "users.power", "nest the keys"),
    ("power: 40", "power:40", 5, "power:40", "space after the colon"),
    ("power: 1\n", "density: 2\n      power: 1\n", 8, "small.density", "first given on line 7"),
    ("      power: 1\n", "", 6, "small.power", "is missing"),
    ("power: 1\n", "power: 1,5 W\n", 8, "small.power", "1.5 W"),
    ("power: 0.1}", "power: 0,1 W}", 9, "users.power", "0.1 W"),
    ("[100, 500]", "[1,5, 500]", 17, "users.density", "1.5"),
    ("[100, 500]", "[1,05]", 17, "users.density", "1.05"),
    ("[100, 500]", "100, 500", 17, "users.density", "[brackets]"),
    ("power: 40", "power: 46 dB", 5, "macro.power", "46 dBm"),
    ("power: 40", "power: 40 MW", 5, "macro.power", "40 mW"),
    ("power: 40", "power: 10²", 5, "macro.power", "40 W"),
    ("power: 40", "power: [1, 2]", 5, "macro.power", "`sweep`"),
    ("power: 40", "power: 40, bias: 0", 5, "macro.bias", "0 dB"),
    ("bs: 0.00001", "bs: -110 dBm", 12, "self_interference.bs", "-110 dB"),
    ("bs: 0.00001", "bs: 110 dB", 12, "self_interference.bs", "did you mean -110 dB"),
    ("bs: 0.00001", "bs: -110", 12, "self_interference.bs", "did you mean -110 dB"),
    ("exponent: 4", "exponent: 2", 3, "path_loss_exponent", "above 2"),
    ("exponent: 4", "exponent: .nan", 3, "path_loss_exponent", "finite number"),
    ("exponent: 4", "exponent: 1e999", 3, "path_loss_exponent", "at most 20"),
    ("exponent: 4", "exponent:", 3, "path_loss_exponent", "such as 4"),
    ("exponent: 4", "exponent: true", 3, "path_loss_exponent", "such as 4"),
    ("density: 50\n", "density: -50\n", 7, "small.density", "positive"),
    ("0.25", "25", 13, "fd_fraction", "did you mean 25%"),
    ("0.25", "1e-300", 13, "fd_fraction", "write 0"),
    ("0.25", "-0.1", 13, "fd_fraction", "from 0 to 1"),
    ("rayleigh", "raleigh", 10, "fading", "did you mean `rayleigh`"),
    ("rayleigh", "{nakagami: 2, rician: 1}", 10, "fading", "exactly one"),
    ("mdroa", "{downlink: {}}", 11, "association.uplink", "`uplink: downlink`"),
    ("mdroa", "{downlink: {weights: {smal: 2}}, uplink: {}}", 11, "weights.smal", "did you mean `small`"),
    ("fading: rayleigh", "noise: {bs: {figure: 5 dB}}", 10, "noise.bs.figure", "`bandwidth"),
    ("[100, 500]", "[]", 17, "users.density", "at least one"),
    ("[100, 500]", "", 17, "users.density", "is empty"),
    (SWEPT, "{}", 16, "main.sweep", "is empty"),
    (SWEPT, "users.densty: [1]", 17, "users.densty", "did you mean `density`"),
    (SWEPT, "tiers.smal.density: [1]", 17, "tiers.smal.density", "did you mean `small`"),
    (SWEPT, "density: [1]", 17, "density", "tiers.NAME.density or users.density"),
    (SWEPT, "network.shadowing: [1]", 17, "network.shadowing", "leave that out"),
    (SWEPT, "shadowing.db: [1]", 17, "shadowing.db", "end it at `shadowing`"),
    (SWEPT, "fading.rician: 1\n      fading: none", 18, "sweep.fading", "only one"),
    (SWEPT, "fading: {from: none, to: rayleigh, points: 2}", 17, "fading", "needs numbers"),
    (SWEPT, "fd_fraction: {from: 0, to: 1, points: 3, scale: log}", 17, "fd_fraction", "above 0"),
    (SWEPT, "fd_fraction: {from: 0, to: 2, points: 3}", 17, "fd_fraction.to", "0 to 1"),
    (SWEPT, "fd_fraction: {from: 0, to: 1, points: 0}", 17, "points", "from 1"),
    (SWEPT, "fd_fraction: {from: 0, to: 1, points: 1}", 17, "fd_fraction", "raise `points`"),
    (SWEPT, "fd_fraction: {form: 0, to: 1, points: 2}", 17, "form", "did you mean `from`"),
    (SWEPT, "users.power: {from: 1 mW, to: 23 dBm, points: 3}", 17, "users.power", "scale: log"),
    ("tasks: [bound]", "network: {tiers: {smal: null}}", 18, "tiers.smal", "did you mean `small`"),
    ("tasks: [bound]", "cases: {a: {tiers: {small: null, macro: null}}}", 18, "a.tiers", "needs a tier"),
    ("tasks: [bound]", "cases: {'': {}}", 18, "cases", "one character"),
    ("[bound]", "[]", 18, "tasks", "at least one"),
    ("[bound]", "monte_carlo", 18, "main.tasks", "did you mean `montecarlo`"),
    ("tasks: [bound]", "montecarlo: {precision: 0, floor: 0}", 18, "montecarlo", "raise one"),
    ("tasks: [bound]", "coverage: {percentiles: [5, 100]}", 18, "percentiles[1]", "below 100"),
    ("tasks: [bound]", "coverage: {}", 18, "coverage", "thresholds_db"),
    ("tasks: [bound]", "plot: {x: user.density}", 18, "plot.x", "did you mean `users.density`"),
    ("tasks: [bound]", "scheduling: {arrivals: {ul: 1}}", 18, "arrivals.dl", "is missing"),
    ("tasks: [bound]", "plot: {figure: scheduled_rates}", 18, "plot.figure", "add regions"),
    ("network:", "// note\nnetwork:", 2, "", "starts with `#`"),
    ("seed: 1", "```yaml\nseed: 1", 1, "", "remove both fences"),
    ("seed: 1", "seed: -1", 1, "seed", "whole number"),
    ("seed: 1", "seed: *one", 1, "seed", "not defined"),
    ("seed: 1", "seed: !include seed.yaml", 1, "seed", "not supported"),
    ("seed: 1", "seed: 1\x07", 1, "", "U+0007"),
    ("seed: 1", "seed: 1\n---", 3, "", "second document"),
    ("  fading", "   fading", 10, "", "indentation"),
]


@pytest.mark.parametrize(("old", "new", "line", "key", "remedy"), FAULTS)
def test_a_fault_names_its_file_line_key_and_remedy(tmp_path, old, new, line, key, remedy):
    path = write(tmp_path, edited(old, new))
    (message,) = str(refusal(load, path)).splitlines()
    assert message.startswith(f"{path}, line {line}: ")
    assert key in message and remedy in message


@pytest.mark.parametrize("indent", ["\t", "  \t"])
def test_a_tab_is_found_on_any_line(tmp_path, indent):
    lines = CLEAN.splitlines()
    for index, line in enumerate(lines):
        if indent != "\t" and not line.startswith(" "):
            continue
        text = "\n".join([*lines[:index], indent + line.lstrip(), *lines[index + 1 :]])
        (fault,) = refusal(load, write(tmp_path, text)).faults
        assert (fault.line, fault.key) == (index + 1, line.partition(":")[0].strip())
        assert "tab" in fault.problem


@pytest.mark.parametrize(("spaces", "line"), [("  ", 3), ("    ", 5), ("      ", 7)])
def test_a_tab_does_not_hide_other_faults(tmp_path, spaces, line):
    text = edited("0.25", "2").replace(spaces, "\t")
    assert [fault.line for fault in refusal(load, write(tmp_path, text)).faults] == [line, 13]


def test_all_the_faults_of_a_file_are_listed_together(tmp_path):
    text = CLEAN + "    cases: {a: {shadowing: -1}}\n  other: {network: {tiers: {pico: {density: 1}}}}\n"
    for old, new in [
        ("seed", "sed"),
        ("power: 40", "power: 46 dB"),
        ("  association: mdroa", "  fading: none"),
        ("0.25", "0,25"),
        ("[100, 500]", "[100, -500]"),
    ]:
        text = edited(old, new, text)
    faults = refusal(load, write(tmp_path, text)).faults
    assert [fault.line for fault in faults] == [1, 5, 11, 13, 17, 19, 20]
    assert [fault.value for fault in faults[1:5]] == ["46 dB", None, "0,25", "-500"]


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("", "empty"),
        ("# only a comment\n", "empty"),
        ("- 1\n", "needs a mapping"),
        ("seed: 1\n", "needs a scenario"),
        ("scenarios: {a: {}}\n", "needs a tier"),
        ('seed: "\\UFFFFFFFF"\n', "not valid YAML"),
        (CLEAN.encode("utf-16-le"), "UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "damaged"),
    ],
)
def test_a_file_that_is_no_config_is_refused(tmp_path, content, remedy):
    assert remedy in str(refusal(load, write(tmp_path, content)))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert str(refusal(load, tmp_path / "no.yaml")).startswith(
        f"{tmp_path / 'no.yaml'}: there is no such file"
    )
    assert "folder" in str(refusal(load, tmp_path))


def test_python_values_that_no_file_could_hold_are_refused():
    loop = {}
    loop["tiers"] = loop
    assert "nesting" in str(refusal(build_network, loop))
    assert "set" in str(refusal(build_network, NETWORK | {"shadowing": {1, 2}}))
    assert "too large" in str(refusal(build_network, NETWORK | {"shadowing": 10**5000}))
    assert "finite" in str(refusal(build_network, NETWORK | {"shadowing": float("nan")}))
    assert "needs a mapping" in str(refusal(build_network, 3))
    assert "needs a tier" in str(refusal(build_network, {}))
    assert "empty" in str(refusal(parse, None))


def test_a_name_cannot_break_a_message_into_lines():
    message = str(refusal(parse, {"network": NETWORK, "scenarios": {"a\n\x1b[0m": {"tasks": "x"}}}))
    assert message.isprintable() and r"a\n\x1b[0m" in message


def test_the_planner_can_refuse_a_scenario_by_its_line(tmp_path):
    sweep = load(write(tmp_path, CLEAN))
    error = ConfigError.in_scenario(sweep, sweep.scenarios[0], "too dense; thin it")
    expected = f"{sweep.source}, line 15: scenarios.main: too dense; thin it"
    assert str(error) == str(pickle.loads(pickle.dumps(error))) == expected
