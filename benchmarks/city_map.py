"""The default map of a city of 300 sites, as a whole command on two cores."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.suite import verdict
from benchmarks.sweeps import FDCORE, measure
from fdcore.bundle import examples
from fdcore.config import load


def write_config(folder, name, **grid):
    """The made-up city's network in full duplex, on 300 random sites at its density."""
    radius, angle = np.random.default_rng(1).random((2, 300))
    places = 3700 * np.sqrt(radius) * np.array([np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle)])
    np.savetxt(folder / "sites.csv", places.T, "%.2f", ",", header="x,y", comments="")
    network = dict(load(examples()["city"]).scenarios[-1].standalone["network"])
    network["tiers"]["macro"]["layout"] = {"sites": {"file": "sites.csv", "crs": "local"}}
    network["area"] = {"radius": 2100, "margin": 1600}
    (folder / name).write_text(
        json.dumps({"network": network, "scenarios": {"city": {"tasks": "map", "map": grid}}})
    )
    return name


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure([*FDCORE, "run", write_config(folder, "compile.json", pixels=2, precision=0.5)], folder)
        seconds, _ = measure([*FDCORE, "run", write_config(folder, "map.json"), "--cores", "2"], folder)
    return verdict(
        "the default map of 300 sites on two cores, s", f"{seconds:.0f}", "at most 120", seconds <= 120
    )


if __name__ == "__main__":
    sys.exit(not main())
