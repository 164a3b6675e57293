"""Files of sites: reading a million rows, and how a drop's time grows with the number of sites."""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.suite import typical_seconds, verdict
from fdcore.bundle import examples
from fdcore.config import build_network, load
from fdcore.montecarlo import simulate_drops
from fdcore.network.identity import canonical
from fdcore.sites.coordinates.names import OPENCELLID
from fdcore.sites.reader import read_sites
from fdcore.sites.source import SiteFile

ROWS = 1_000_000
_PEAK = """
import sys
from fdcore import build_network
tiers = {"macro": {"layout": {"sites": sys.argv[1]}, "power": 1}}
build_network({"tiers": tiers, "users": {"density": 1, "power": 1}})
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def write_national_export(path):
    """Made-up cells in OpenCelliD's columns: 150,000 masts around 300 towns, each cell placed roughly."""
    rng, masts = np.random.default_rng(1), 150_000
    towns = rng.uniform((6, 47), (15, 55), (300, 2))[rng.integers(300, size=masts)]
    mast = rng.integers(masts, size=ROWS)
    places = (towns + rng.normal(0, 0.06, (masts, 2)))[mast] + rng.normal(0, 0.002, (ROWS, 2))
    columns = {name: rng.integers(3000, size=ROWS) for name in OPENCELLID}
    columns |= {name: rng.integers(14 * 10**8, 17 * 10**8, ROWS) for name in ("created", "updated")}
    columns |= {"radio": rng.choice(["GSM", "UMTS", "LTE"], ROWS, p=[0.2, 0.2, 0.6]), "mcc": 262}
    columns |= {"net": 1 + mast % 3, "cell": 256 * mast + rng.integers(9, size=ROWS)}
    columns |= dict(zip(("lon", "lat"), places.round(6).T, strict=True))
    pd.DataFrame(columns | {"unit": 0, "changeable": 1, "averageSignal": 0}).to_csv(path, index=False)


def drop_seconds(folder, sites):
    """The made-up city's network, on so many random sites at its density."""
    extent = math.sqrt(sites / 7e-6 / math.pi)
    radius, angle = np.random.default_rng(sites).random((2, sites))
    places = extent * np.sqrt(radius) * np.array([np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle)])
    np.savetxt(path := folder / f"{sites}.csv", places.T, "%.2f", ",", header="x,y", comments="")
    block = dict(load(examples()["city"]).scenarios[-1].standalone["network"])
    block["tiers"]["macro"]["layout"] = {"sites": {"file": str(path), "crs": "local"}}
    network = canonical(build_network(block | {"area": {"radius": extent, "margin": 0}}))
    simulate_drops([network], 1, range(1))  # compiles
    return typical_seconds(lambda: simulate_drops([network], 1, range(4)), runs=3)[0] / 4


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        write_national_export(path := Path(name, "cells.csv"))
        plain, ours = typical_seconds(lambda: pd.read_csv(path), lambda: read_sites(SiteFile(path)), runs=3)
        command = [sys.executable, "-W", "ignore", "-c", _PEAK, path]
        memory = int(subprocess.check_output(command)) * 1024 / 1e6
        few, many = (drop_seconds(Path(name), sites) for sites in (1000, 10_000))
    checks = [
        (f"a million rows against read_csv: {ours:.2f} s / {plain:.2f} s", ours / plain, 3),
        ("their memory, with the choice of an area, MB", memory, 1000),
        (f"a drop of 10,000 sites against 1,000: {many:.2f} s / {few:.3f} s", many / few, 12),
    ]
    passed = [
        verdict(text, f"{value:,.1f}", f"at most {most:,}", value <= most) for text, value, most in checks
    ]
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main())
