"""Sweeps on a real two-node SLURM, which tests/slurm-local.sh starts on loopback."""

import re
import subprocess
import tempfile

import pytest

from tests.runs import FDCORE, ROOT, fdcore, piece_count, started, tables_in, wait_for, write

pytestmark = pytest.mark.slurm

SCRIPT = str(ROOT / "tests" / "slurm-local.sh")
SLURM = ["--slurm", "--partition", "main", "--cores", 2, "--memory", "1G", "--time", "20m"]


@pytest.fixture(scope="module")
def cluster():
    """The words that run a command on the cluster's login node."""
    with tempfile.TemporaryDirectory(prefix="slurm", dir="/tmp") as folder:  # socket paths must be short
        subprocess.run([SCRIPT, "start", folder], check=True)
        try:
            yield [SCRIPT, "exec", folder]
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)


def queue(cluster, fields, *filters):
    return subprocess.check_output([*cluster, "squeue", "-h", "-o", fields, *filters], text=True).splitlines()


def simulating(cluster, out):
    """Waits until a Monte Carlo job is committing batches, and gives its number."""
    wait_for(lambda: piece_count(out) > 8)
    return wait_for(lambda: [j for j in queue(cluster, "%i %k", "-t", "R") if "montecarlo" in j])[0].split()[
        0
    ]


def test_points_spread_over_two_nodes_give_the_same_tables(tmp_path, cluster, long_sweep):
    (config, tables), out = long_sweep, tmp_path / "l'été des résultats"
    fdcore("run", write(tmp_path, config), "--out", out, *SLURM, "--job-seconds", 2, prefix=cluster)
    assert tables_in(out) == tables
    logs = [log.read_text() for log in out.glob("logs/*/montecarlo-*.log")]
    assert len(logs) > 3 * 2
    assert {node for log in logs for node in re.findall(r" on (\w+),", log)} == {"n1", "n2"}
    assert set(queue(cluster, "%P %l %m", "-t", "all")) == {"main 20:00 1G"}


def test_a_cancelled_job_is_retried_and_goes_on(tmp_path, cluster, long_sweep):
    (config, tables), out = long_sweep, tmp_path / "out"
    with started([*cluster, *FDCORE, "run", write(tmp_path, config), "--out", out, *SLURM]) as run:
        subprocess.run([*cluster, "scancel", job := simulating(cluster, out)], check=True)
        printed = run.communicate(timeout=900)[0]
    assert run.returncode == 0, printed
    assert queue(cluster, "%T", "-t", "all", "-j", job) == ["CANCELLED"]
    assert tables_in(out) == tables


def test_jobs_that_outlive_snakemake_do_no_harm(tmp_path, cluster, long_sweep):
    (config, tables), out = long_sweep, tmp_path / "out"
    words = ["run", write(tmp_path, config), "--out", out, *SLURM]
    with started([*cluster, *FDCORE, *words]):
        job = simulating(cluster, out)
    assert queue(cluster, "%T", "-j", job) == ["RUNNING"]
    fdcore(*words, prefix=cluster)
    assert tables_in(out) == tables
