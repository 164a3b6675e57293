"""Tasks `link_budget` and `drop`, and the tasks that build on rates, through real sweeps of deployments."""

import math

import numpy as np
import pytest

from fdcore import build_network, montecarlo
from tests.runs import solved

PLAIN = {"tiers": {"bs": {"density": 20, "power": 1}}, "users": {"density": 100, "power": 0.2}}
SECTOR = {"sectors": 3, "beamwidth": {"horizontal": 70}}
DEPLOYMENT = {
    "max_distance": 600,
    "tiers": {
        "macro": {"layout": {"hexagonal": 500}, "power": 20, "height": 25, "antenna": SECTOR},
        "small": {"density": 3, "power": 1, "height": 6},
    },
    "users": {"density": 100, "power": 0.2, "hot_spots": {"tier": "small", "share": 0.4, "radius": 40}},
    "noise": {"user": 1e-10, "bs": 1e-10},
    "self_interference": {"user": 1e-9, "bs": 1e-10},
}
LOOSE = {"precision": 0.1}


def test_the_coupling_loss_of_a_poisson_network_is_that_of_the_nearest_point(tmp_path):
    wanted = {"percentiles": [10, 50, 90]}
    rows = solved(tmp_path, PLAIN, LOOSE, tasks=["link_budget"], coverage=wanted)["coupling_loss"]
    assert rows.percentile.tolist() == [10, 50, 90] * 2
    exact = 20 * np.log10(-np.log1p(-rows.percentile / 100) / (math.pi * 20e-6))
    assert ((rows.loss_db - exact).abs() < 4 * rows.ci95 / 1.96).all()


def test_each_kind_of_slot_has_its_own_sources(tmp_path):
    rows = solved(tmp_path, {**DEPLOYMENT, "frame": "DXU"}, LOOSE, tasks=["link_budget"])["interference"]
    np.testing.assert_allclose(rows.groupby(["slot", "link"]).share.sum(), 1)
    assert rows[rows.share > 0].groupby(["slot", "link"]).source.agg(set).to_dict() == {
        ("D", "dl"): {"noise", "same_link"},
        ("U", "ul"): {"noise", "same_link"},
        ("X", "dl"): {"noise", "same_link", "cross_link", "self"},
        ("X", "ul"): {"noise", "same_link", "cross_link", "co_site", "self"},
    }


def test_a_sub_band_scales_noise_by_its_share_and_co_site_leakage_like_self_interference(tmp_path):
    network = {
        **DEPLOYMENT,
        "tiers": {"macro": DEPLOYMENT["tiers"]["macro"]},
        "users": {"density": 400, "power": 0.2},  # so that every sector transmits
        "self_interference": {"user": 1e-7, "bs": 1e-7, "co_site": 3e-7},
        "frame": "X",
        "subband": {"uplink_share": 0.25, "leakage": {"bs": 1e-3, "user": 1e-2}},
    }
    share = (
        solved(tmp_path, network, LOOSE, tasks=["link_budget"])["interference"]
        .set_index(["link", "source"])
        .share
    )
    assert share["ul", "self"] / share["ul", "noise"] == pytest.approx(
        1e-3 * 0.75 * 20 * 1e-7 / 0.25e-10, rel=1e-4
    )
    assert share["ul", "co_site"] / share["ul", "self"] == pytest.approx(2 * 3, rel=1e-4)
    assert share["dl", "self"] / share["dl", "noise"] == pytest.approx(1e-2 * 0.2 * 1e-7 / 0.75e-10, rel=1e-4)


def test_a_drop_lists_sectors_and_hot_spots(tmp_path):
    found = solved(tmp_path, {**DEPLOYMENT, "frame": "DU"}, LOOSE, tasks=["drop"])
    stations, users = found["drop_stations"], found["drop_users"]
    macro, small = (stations[stations.tier == tier] for tier in ("macro", "small"))
    np.testing.assert_allclose(
        np.sort(macro.azimuth_deg.to_numpy().reshape(-1, 3)) - [0, 120, 240], 0, atol=1e-3
    )
    assert small.azimuth_deg.isna().all()
    size = stations.loc[0, ["side", "side_y"]].to_numpy(float)
    offsets = users.loc[users.in_hot_spot, ["x", "y"]].to_numpy()[:, None] - small[["x", "y"]].to_numpy()
    distances = np.linalg.norm((offsets + size / 2) % size - size / 2, axis=-1).min(axis=1)
    assert 39 < distances.max() < 40.01
    assert set(stations.station[~stations.void_dl]) == set(users.station_dl.dropna())


def test_a_user_with_no_bs_in_reach_has_no_station_and_an_infinite_loss(tmp_path):
    network = {**PLAIN, "max_distance": 100, "noise": DEPLOYMENT["noise"]}
    found = solved(tmp_path, network, LOOSE, tasks=["drop", "link_budget"])
    assert found["drop_users"].station_dl.isna().mean() == pytest.approx(math.exp(-0.2 * math.pi), abs=0.2)
    assert np.isinf(found["coupling_loss"].loss_db).tolist() == [False, True, True] * 2


def test_the_tasks_that_build_on_rates_take_them_from_the_simulator(tmp_path):
    queue = {"policies": ["full_duplex"], "arrivals": [{"ul": 0.01, "dl": 0.1}]}
    found = solved(
        tmp_path, DEPLOYMENT, LOOSE, tasks=["regions", "scheduling", "break_even"], scheduling=queue
    )
    network = build_network(DEPLOYMENT)
    full, down, up = (
        montecarlo.rates(n, **LOOSE) for n in (network, network.half_duplex(), network.tdd_uplink())
    )
    [answer], best = found["break_even"].itertuples(), found["best_fraction"].iloc[0]
    assert answer.gain_dl == pytest.approx(full.downlink.mean / down.downlink.mean)
    assert answer.gain_ul == pytest.approx(full.uplink.mean / up.uplink.mean)
    assert best.full_duplex == pytest.approx(full.downlink.mean + full.uplink.mean)
    assert found["stable_regions"].dl.max() == pytest.approx(full.downlink.mean)
    # On shared drops, a ratio is more precise than its parts.
    assert 0 < answer.gain_dl_ci95 / answer.gain_dl < full.downlink.ci95 / full.downlink.mean
