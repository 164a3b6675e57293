"""Configs that the tests of fdcore.config vary."""

import pytest

from fdcore.config import ConfigError, parse

CLEAN = """\
seed: 1
network:
  path_loss_exponent: 4
  tiers:
    macro: {density: 1, power: 40}
    small:
      density: 50
      power: 1
  users: {density: 500, power: 0.1}
  fading: rayleigh
  association: mdroa
  self_interference: {user: 0.00000001, bs: 0.00001}
  fd_fraction: 0.25
scenarios:
  main:
    sweep:
      users.density: [100, 500]
    tasks: [bound]
"""

NETWORK = {
    "tiers": {"macro": {"density": 1, "power": 40}, "small": {"density": 50, "power": 1}},
    "users": {"density": 500, "power": 0.1},
}


def edited(old, new, text=CLEAN):
    assert text.count(old) == 1
    return text.replace(old, new)


def write(folder, content):
    path = folder / "sweep.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def sweep_of(base=None, **scenario):
    return parse({"network": NETWORK | (base or {}), "scenarios": {"main": scenario}})


def scenario_of(base=None, **scenario):
    return sweep_of(base, **scenario).scenarios[0]


def networks_of(base=None, **scenario):
    return [point.network for point in scenario_of(base, **scenario).points()]


def refusal(function, *args, **kwargs):
    with pytest.raises(ConfigError) as caught:
        function(*args, **kwargs)
    return caught.value


def meaning(sweep):
    """All that decides a sweep's results."""
    return sweep.seed, sweep.scenarios, [list(scenario.points()) for scenario in sweep.scenarios]
