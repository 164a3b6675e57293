"""A new user's path: install into a clean environment outside the checkout, then follow the tutorial."""

import os
import subprocess
import sys

import pytest

from tests.manual import follow
from tests.runs import ROOT
from tests.sites.files import ROWS, workbook

pytestmark = pytest.mark.install


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_fdcore_runs_the_tutorial(tmp_path, route):
    home = tmp_path / "l'été de Zoë"  # pip's own launchers cannot lie below a double quote
    environment, project = home / "env", home / 'my "study"'
    project.mkdir(parents=True)
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT], check=True)
        [source] = (tmp_path / "dist").glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pins = ["--constraint", ROOT / "envs" / "requirements.txt"]
    subprocess.run(
        [environment / "bin" / "python", "-m", "pip", "install", "--quiet", *pins, source], check=True
    )

    follow(ROOT / "docs" / "tutorial.md", project, environment / "bin")
    assert list((project / "results" / "mine" / "figures").glob("*.pdf"))
    sites = project / "my sites.xlsx"
    sites.write_bytes(workbook(sites=[("Latitude", "Longitude", "Name"), *ROWS]))
    for words in (["init", "own", "--sites", sites.name], ["run", "own/sweep.yaml", "--out", "own/out"]):
        subprocess.run(
            [environment / "bin" / "fdcore", *words], cwd=project, check=True, env={"PATH": os.defpath}
        )
    assert (project / "own" / "out" / "figures" / "duplex_map_ratio.pdf").is_file()
    for example in (ROOT / "config").glob("*.yaml"):
        command = [environment / "bin" / "fdcore", "init", tmp_path / example.stem, "--example", example.stem]
        subprocess.run(command, check=True, env={"PATH": os.defpath})
        assert next((tmp_path / example.stem).glob("*.yaml")).read_bytes() == example.read_bytes()
