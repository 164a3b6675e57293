"""The configs of docs/gallery.md give the published results. No formula here calls fdcore."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from scipy.integrate import quad
from scipy.special import hyp2f1
from scipy.stats import binom

from tests.manual import blocks
from tests.runs import ROOT, finish

CONFIGS = {text.split()[1]: text for kind, text in blocks(ROOT / "docs" / "gallery.md") if kind == "yaml"}
ERRORS = 4 / 1.96  # four standard errors, in half-widths of an interval
INVERSION = 1e-3  # what docs/analysis.md allows `refined` for inverting a transform
APPROXIMATION = 0.03  # what docs/gallery.md gives as the error of a formula that is not exact


def tables_of(name, folder):
    files = finish(YAML(typ="safe").load(CONFIGS[name]), folder)[1]
    return {file[:-4]: pd.read_csv(io.BytesIO(text)) for file, text in files.items()}


def assert_both_methods_give(rows, column, formula, analytic_error, formula_error=0):
    """`formula` takes a row and its threshold as a ratio."""
    assert set(rows.method) == {"refined", "montecarlo"}
    for row in rows.to_dict("records"):
        allowed = analytic_error if row["method"] == "refined" else ERRORS * row["ci95"]
        assert allowed < 0.015
        expected = formula(row, 10 ** (row["threshold_db"] / 10))
        assert row[column] == pytest.approx(expected, abs=allowed + formula_error), row


def rho(threshold, delta):
    return threshold**delta * quad(lambda u: 1 / (1 + u ** (1 / delta)), threshold**-delta, np.inf)[0]


def weights_and_shares(row):
    """Of the two tiers of singh.yaml, on the row's link."""
    weights = np.array([1 if (row["case"], row["link"]) == ("Decoupled", "ul") else 40, 1])
    shares = weights**0.5 * [5, row["tiers.small.density"]]
    return weights, shares / shares.sum()


def coverage_under_full_inversion(row, threshold):
    weights, shares = weights_and_shares(row)
    ratios = weights / weights[:, None]
    return shares @ np.exp(-threshold * (ratios**0.5 * hyp2f1(1, 0.5, 1.5, -threshold * ratios)) @ shares)


def reliability_moments(orders, threshold):
    """1/₂F₁(b, −½; ½; −θ) for complex b, which SciPy lacks: ₂F₁ = 1 + ∫₀¹ (1 − (1 + θv²)^−b)/v² dv."""
    v = (np.arange(20_000) + 0.5) / 20_000
    return np.array([1 / (1 - np.mean(np.expm1(-b * np.log1p(threshold * v**2)) / v**2)) for b in orders])


def share_above(reliability, threshold, terms=60, averaged=15, damping=18.4):
    """The moments are the Laplace transform of −ln P. Abate and Whitt's Euler sum inverts it."""
    level, k = -math.log(reliability), np.arange(terms + averaged + 1)
    orders = (damping / 2 + 1j * np.pi * k) / level
    series = (-1.0) ** k * (reliability_moments(orders, threshold) / orders).real
    sums = math.exp(damping / 2) / level * (np.cumsum(series) - series[0] / 2)
    return binom.pmf(np.arange(averaged + 1), averaged, 0.5) @ sums[terms:]


def test_the_page_has_the_four_configs():
    assert set(CONFIGS) == {"andrews.yaml", "dhillon.yaml", "singh.yaml", "haenggi.yaml"}


def test_the_coverage_of_one_tier_is_that_of_andrews_baccelli_and_ganti(tmp_path):
    assert 1 / (1 + rho(1, 0.5)) == pytest.approx(0.560, abs=5e-4)
    assert_both_methods_give(
        tables_of("andrews.yaml", tmp_path)["coverage"].query("link == 'dl'"),
        "coverage",
        lambda row, threshold: 1 / (1 + rho(threshold, 2 / row["path_loss_exponent"])),
        1e-6,
    )


def test_the_coverage_of_any_tiers_is_that_of_dhillon_and_others(tmp_path):
    rows = tables_of("dhillon.yaml", tmp_path)["coverage"].query("link == 'dl'")
    assert rows.case.nunique() == 2
    assert_both_methods_give(rows, "coverage", lambda _, threshold: np.sinc(0.5) / threshold**0.5, INVERSION)


def test_decoupling_gives_the_shares_and_the_coverage_of_singh_zhang_and_andrews(tmp_path):
    tables = tables_of("singh.yaml", tmp_path)
    small = tables["cells"].query("tier == 'small' and method == 'montecarlo'").to_dict("records")
    assert len(small) == 8
    for row in small:
        assert row["share"] == pytest.approx(weights_and_shares(row)[1][1], abs=ERRORS * row["share_ci95"])
    uplink = tables["coverage"].query("link == 'ul'")
    assert_both_methods_give(uplink, "coverage", coverage_under_full_inversion, INVERSION, APPROXIMATION)

    def change_with_density(case):
        """In combined half-widths, at each threshold."""
        rows = uplink.query("method == 'montecarlo'")
        (_, sparse), (_, dense) = rows[rows.case == case].groupby("tiers.small.density")
        return abs(dense.coverage.array - sparse.coverage.array) / np.hypot(
            dense.ci95.array, sparse.ci95.array
        )

    assert max(change_with_density("Decoupled")) < ERRORS < max(change_with_density("Coupled"))


def test_the_meta_distribution_is_haenggis(tmp_path):
    assert reliability_moments([1, 2], 10) == pytest.approx(1 / hyp2f1([1, 2], -0.5, 0.5, -10))
    assert_both_methods_give(
        tables_of("haenggi.yaml", tmp_path)["meta_distribution"].query("link == 'dl'"),
        "share",
        lambda row, threshold: share_above(row["reliability"], threshold),
        INVERSION,
    )
