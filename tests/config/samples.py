"""Configs that the tests of fdcore.config vary."""

import pytest
from ruamel.yaml import YAML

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

CITY_TEXT = """\
network:
  carrier: 3.5 GHz
  max_distance: 1.5 km
  frame: B
  subband: {uplink_share: 25%, leakage: {bs: -40 dB}}
  self_interference: {co_site: -120 dB}
  propagation:
    bs_user: uma
    bs_bs: {model: uma, los: {probability: {within: 510 m, share: 75%}}}
    user_user: umi
  tiers:
    macro:
      layout: {hexagonal: 500 m}
      power: 46 dBm
      height: 25 m
      min_distance: 35
      antenna:
        gain: 8 dBi
        sectors: 3
        tilt: 6°
        beamwidth: {horizontal: 65 deg, vertical: 10}
        max_attenuation: 25 dB
        vertical_side_lobe: 20
        array: {rows: 8, columns: 4, steer: true}
    small:
      density: 20
      power: 30 dBm
      height: 6 m
      layout: {hard_core: 50}
      propagation:
        bs_user:
          exponent: 3.75
          loss_at_1m: 30 dB
          breakpoints: [{distance: 0.6 km, exponent: 4}]
          los: {exponent: 2.1, shadowing: 3 dB, fading: {rician: 10 dB}, probability: pico}
        tiers: {macro: umi}
  users:
    density: 200
    power: 23 dBm
    height: 1.5 m
    duplex: half
    indoor: {share: 80%, high_loss: 20%, floors: [4, 8]}
    hot_spots: {tier: small, share: 50%, radius: 40 m}
scenarios:
  main: {}
"""
CITY = YAML(typ="safe").load(CITY_TEXT)["network"]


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
