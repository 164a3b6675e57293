"""The commands, as real processes with real Snakemake."""

import os
import pty
import shutil
import socket
import subprocess
import sys

import pytest

from tests.runs import FDCORE, ROOT, fdcore, small_config, stored, tables_in, write

SNAKEMAKE = [sys.executable, "-m", "snakemake"]


def test_a_run_its_rerun_and_its_status_agree(tmp_path):
    config, out = write(tmp_path, small_config([50])), tmp_path / 'l\'été {x} $(y) "z"'
    assert "not up to date" in fdcore("status", config, "--out", out)
    assert not out.exists()
    assert f"Report: {out / 'report.html'}" in fdcore("run", config, "--out", out, "--cores", 2)
    assert {"report.html", "figures", "tables", "results.zarr", "store", "logs", "provenance.json"} <= {
        path.name for path in out.iterdir()
    }
    moved = shutil.move(out, tmp_path / "moved")
    for path in [config, *moved.rglob("*")]:
        os.utime(path)
    assert "Nothing to compute" in fdcore("run", config, "--out", moved)
    assert "Up to date" in fdcore("status", config, "--out", moved)


@pytest.mark.slow
def test_plain_snakemake_gives_the_same_tables(tmp_path):
    config, out = write(tmp_path, small_config([50])), tmp_path / "out"
    fdcore("run", config, "--out", out, "--cores", 2)
    plain = [*SNAKEMAKE, "--cores", "1", "--config", f"sweep={config}", f"out={tmp_path / 'plain'}"]
    subprocess.run(plain, cwd=ROOT, check=True, capture_output=True)
    assert tables_in(tmp_path / "plain") == tables_in(out) != {}
    assert "Nothing to be done" in subprocess.check_output(
        plain, cwd=ROOT, stderr=subprocess.STDOUT, text=True
    )


def test_the_workflow_passes_snakemakes_lint(tmp_path):
    command = [*SNAKEMAKE, "--lint", "--config", "sweep=config/quick.yaml", f"out={tmp_path}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_help_does_not_import_the_numerical_stack():
    imports = subprocess.run([sys.executable, "-X", "importtime", *FDCORE[1:], "--help"], capture_output=True)
    assert b"usage: fdcore" in imports.stdout
    assert not any(name in imports.stderr for name in (b"numpy", b"pydantic", b"snakemake"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"path_loss_exponent": 2}, ["path_loss_exponent", "2"]),
        ({"fd_fraction": 1.5}, ["fd_fraction", "1.5"]),
        ({"users": {"density": -5, "power": 1}}, ["density", "-5"]),
        ({"fadding": "none"}, ["fadding", "fading"]),
        ({"users": {"density": 0.001, "power": 1}}, ["limit is 300,000"]),
    ],
)
def test_a_bad_config_is_refused_before_any_job(tmp_path, change, words):
    config = small_config()
    config["network"] |= change
    printed = fdcore("run", write(tmp_path, config), "--out", tmp_path / "out", status=2)
    assert all(word in printed for word in words)
    assert not (tmp_path / "out" / "logs").exists()


def test_init_writes_a_config_that_checks_and_overwrites_nothing(tmp_path):
    fdcore("init", tmp_path / "new")
    assert "of core time" in fdcore("check", tmp_path / "new" / "sweep.yaml")
    assert "exists already" in fdcore("init", tmp_path / "new", status=2)


def test_slurm_without_sbatch_is_refused(tmp_path):
    config = write(tmp_path, small_config())
    assert "sbatch" in fdcore("run", config, "--slurm", status=2, cwd=tmp_path, env={"PATH": str(tmp_path)})
    assert "only with --slurm" in fdcore("run", config, "--partition", "long", status=2)


@pytest.mark.parametrize("listening", [False, True])
@pytest.mark.slow
def test_a_dask_address_that_does_not_answer_is_named(tmp_path, listening):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        printed = fdcore("run", write(tmp_path, small_config()), "--dask", address, status=1, cwd=tmp_path)
    assert f"no Dask scheduler answers at {address}" in printed


def test_a_newer_store_is_left_untouched(tmp_path):
    out = tmp_path / "out"
    (out / "store").mkdir(parents=True)
    (out / "store" / "fdcore-format.json").write_text('{"format": 99}')
    before = sorted(out.rglob("*"))
    assert "format version 99" in fdcore("run", write(tmp_path, small_config()), "--out", out, status=1)
    assert sorted(out.rglob("*")) == before


@pytest.mark.slow
def test_edits_redraw_remove_and_collect(tmp_path):
    config, out = small_config([50], tasks=["bound"]), tmp_path / "out"
    config["scenarios"]["extra"] = {"tasks": ["regions"]}
    fdcore("run", write(tmp_path, config), "--out", out)
    everything, page = stored(out), (out / "report.html").read_text()
    del config["scenarios"]["extra"]
    config["report"] = {"unit": "bits"}
    config["scenarios"]["main"]["plot"] = {"title": "A new title"}
    path = write(tmp_path, config)
    assert "Computing 0 of" in fdcore("run", path, "--out", out)
    assert "A new title" in (out / "report.html").read_text() != page
    assert "regions.csv" not in tables_in(out)
    assert not list(out.glob("*/*extra*"))
    assert "Would delete" in fdcore("gc", path, "--out", out)
    assert stored(out) == everything
    fdcore("gc", path, "--out", out, "--yes")
    assert len(stored(out)) == 1
    assert "Computing 0 of" in fdcore("run", path, "--out", out)


@pytest.mark.slow
def test_a_terminal_gets_a_bar_in_place_of_snakemakes_chatter(tmp_path):
    ours, theirs = pty.openpty()
    command = [*FDCORE, "run", write(tmp_path, small_config()), "--out", tmp_path / "out"]
    environment, shown = {"PATH": os.environ["PATH"], "TERM": "xterm", "LANG": "C.UTF-8"}, b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        with pytest.raises(OSError):  # the terminal closes
            while chunk := os.read(ours, 65536):
                shown += chunk
    assert process.returncode == 0
    assert "━" in shown.decode() and "/4 units, about" in shown.decode()
    assert b"rule " not in shown
