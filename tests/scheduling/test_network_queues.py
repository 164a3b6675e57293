import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import stdtrit

from benchmarks.network_queues import NETWORK, dense_channel, dense_queues, dense_rates, exact_links
from fdcore import analytic
from fdcore.network import LINKS, Channel, NoFading, PerLink, PowerControl, Receivers, Users
from fdcore.scheduling import POLICIES
from fdcore.scheduling import network_queues as queues
from fdcore.scheduling.network_queues import ModeRates, Traffic, simulate_drops, summarise
from fdcore.scheduling.network_queues.arrivals import tabulate_arrivals
from fdcore.scheduling.network_queues.coupling import couple
from fdcore.scheduling.network_queues.delays import DELAY_BINS, delay_bin, delay_percentile
from fdcore.scheduling.network_queues.links import Links, drop_links
from fdcore.scheduling.network_queues.simulation import run_queues, stability
from tests.analytic.networks import mixed, reference

RATES = ModeRates.from_rates([analytic.bound(network) for network in ModeRates.networks(NETWORK)])
SHORT = Traffic("opportunistic", 0.2, 0.6, warmup=50, horizon=100)
# Laws that differ by tier, association by the very gain, power control, noise and self-interference.
RICH = replace(
    mixed("gain", path_loss_exponent=3.2, path_loss_at_1m=100),
    users=Users(density=4e-5, power=0.2, power_control=PowerControl(target=1e-7, compensation=0.7)),
    noise=Receivers(user=1e-9, bs=3e-10),
    self_interference=Receivers(user=1e-8, bs=1e-9),
)


def small_drop(network, count=120):
    links = exact_links(network, count, np.random.default_rng(1))
    return links, couple(network, links, np.random.default_rng(2))


def within_errors(samples, expected):
    """Whether the mean lies within the 99.99% interval of `expected`."""
    error = np.std(samples, axis=0, ddof=1) / math.sqrt(len(samples))
    return np.all(np.abs(np.mean(samples, axis=0) - expected) <= stdtrit(len(samples) - 1, 0.99995) * error)


@pytest.mark.parametrize("drops", [8, pytest.param(120, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", reference("network_queues"), ids=lambda case: case["policy"])
def test_throughputs_match_the_reference(case, drops):
    traffic = Traffic(case["policy"], **case["arrivals"], warmup=500, horizon=1500)
    summary = summarise(simulate_drops(NETWORK, RATES, traffic, 1, range(drops)))
    for link in LINKS:
        found = summary[link].throughput
        error = math.hypot(found.ci95 / stdtrit(drops - 1, 0.975), case[f"{link}_ci95"] / 1.96)
        assert found.mean == pytest.approx(case[link], abs=4 * error)


@pytest.mark.parametrize("policy", POLICIES)
def test_nats_are_conserved_exactly_on_every_link(policy):
    traffic = Traffic(policy, 0.2, 0.6, packet=0.3, warmup=0, horizon=500)
    state, tally = run_queues(NETWORK, small_drop(NETWORK)[1], RATES, traffic, np.random.default_rng(1))
    assert tally.served.sum() > 0
    np.testing.assert_array_equal(tally.arrived, tally.served + state.backlog)
    np.testing.assert_array_equal(tally.delays.sum(axis=1), np.floor(tally.served))


def test_full_duplex_is_stable_where_the_mean_rate_exceeds_the_load():
    (links, coupling), rng = small_drop(NETWORK, 300), np.random.default_rng(3)
    dense, traffic = dense_channel(NETWORK, links, rng), Traffic("full_duplex", 0.2, 0.6, horizon=12_000)
    # Under Rayleigh fading, the mean rate is the integral of P(SINR > t)/(1 + t).
    cross, steady = dense.cross / dense.signal[:, None], dense.steady.sum(axis=1) / dense.signal
    step = 0.5
    rate = sum(
        step * t / (1 + t) * np.exp(-t * steady - np.log1p(t * cross).sum(axis=1))
        for t in np.exp(np.arange(-12, 12, step))
    )
    ratio = rate / np.repeat([0.2, 0.6], len(links.user))
    stable = stability(run_queues(NETWORK, coupling, RATES, traffic, rng)[1], traffic)
    clear = np.abs(ratio - 1) > 0.05
    assert 0.3 < stable.mean() < 0.9
    np.testing.assert_array_equal(stable[clear], ratio[clear] > 1)


@pytest.mark.parametrize(
    ("network", "policy", "load"),
    [
        *((NETWORK, policy, 0.2) for policy in POLICIES),
        (replace(NETWORK, path_loss_exponent=2.5), "opportunistic", 0.01),
        (replace(NETWORK, association="coupled"), "max_weight", 0.3),
    ],
)
def test_queues_match_the_dense_simulator(network, policy, load):
    (links, coupling), rng = small_drop(network, 40), np.random.default_rng(3)
    dense, traffic = dense_channel(network, links, rng), Traffic(policy, load, 3 * load, 0.5, 10, 40)
    gaps = []
    for _ in range(20):
        throughput, fd_share = dense_queues(network, dense, RATES, traffic, rng)
        tally = run_queues(network, coupling, RATES, traffic, rng)[1]
        gap = tally.served * traffic.packet / traffic.horizon - throughput
        gaps.append([*gap.reshape(2, -1).mean(axis=1), tally.fd_slots[0] / 40 / len(links.user) - fd_share])
    assert within_errors(gaps, 0)


def test_rates_match_the_dense_simulator_with_every_feature_on():
    """Each side draws the shadowing that association did not see for itself."""
    links, rng = exact_links(RICH, 80, np.random.default_rng(1)), np.random.default_rng(3)
    traffic, every = Traffic("full_duplex", 0, 0, warmup=0, horizon=8), np.arange(2 * len(links.user))
    gaps = []
    for _ in range(20):
        dense, coupling = dense_channel(RICH, links, rng), couple(RICH, links, rng)
        expected = np.mean([dense_rates(RICH, dense, every, rng) for _ in range(8)], axis=0)
        offered = run_queues(RICH, coupling, RATES, traffic, rng)[1].offered / 8
        gaps.append((offered - expected).reshape(2, -1).mean(axis=1))
    assert within_errors(gaps, 0)


@pytest.mark.slow
def test_a_larger_drop_changes_no_throughput_where_the_far_field_decays_slowly():
    network, traffic = (
        replace(NETWORK, path_loss_exponent=2.5),
        Traffic("opportunistic", 0.05, 0.3, 1, 200, 400),
    )

    def throughputs(count, drops):
        rng, found = np.random.default_rng(count), []
        for _ in range(drops):
            coupling = couple(network, drop_links(network, rng, count), rng)
            found.append(
                run_queues(network, coupling, RATES, traffic, rng)[1].served.reshape(2, -1).mean(axis=1)
            )
        return np.mean(found, axis=0), np.var(found, axis=0, ddof=1) / drops

    (usual, usual_variance), (large, large_variance) = throughputs(400, 100), throughputs(1600, 25)
    assert np.all(np.abs(usual - large) < 4 * np.sqrt(usual_variance + large_variance))


@pytest.mark.parametrize(("service", "load"), [(1, 0.7), (3, 0.2)])
def test_a_lone_link_has_the_delay_of_the_slotted_md1_queue(service, load):
    network = replace(NETWORK, channel=Channel(NoFading()), noise=Receivers(user=1e-9, bs=1e-9))
    rng, drop = np.random.default_rng(1), drop_links(network, np.random.default_rng(1))
    lone = Links(replace(drop.population, side=1e9), drop.user[:1], drop.downlink_bs[:1], drop.uplink_bs[:1])
    user, station, _ = lone.places
    power = network.powers[drop.population.tier[lone.downlink_bs[0]]]
    packet = service * math.log1p(power * np.linalg.norm(user - station) ** -4 / 1e-9)
    traffic = Traffic("half_duplex", 0, load * packet, packet * (1 - 1e-9), 200, 5000)
    tallies = [run_queues(network, couple(network, lone, rng), RATES, traffic, rng)[1] for _ in range(16)]
    busy = load * service
    assert within_errors(
        [t.delay[1] / t.delays[1].sum() for t in tallies], service * (1 + busy / (2 * (1 - busy)))
    )


def test_links_fill_one_resource_block():
    links = drop_links(NETWORK, np.random.default_rng(1))
    serving = links.population.serving
    assert len(set(links.downlink_bs)) == len(set(links.uplink_bs)) == len(links.user)
    assert np.all(np.isin(serving.downlink, links.downlink_bs) | np.isin(serving.uplink, links.uplink_bs))


def test_sums_add_across_calls():
    whole, first, second = (
        simulate_drops(NETWORK, RATES, SHORT, 1, r) for r in (range(2), range(1), range(1, 2))
    )
    np.testing.assert_array_equal(whole, first + second)
    assert summarise(whole).drops == 2
    assert summarise(first).uplink.throughput.ci95 == math.inf


def test_a_stable_share_of_zero_still_has_an_interval():
    flood = replace(SHORT, ul=1e11, dl=1e11)
    links = len(queues.map_drop(NETWORK, RATES, flood, 1))
    downlink = summarise(2 * simulate_drops(NETWORK, RATES, flood, 1, range(1))).downlink
    assert downlink.stable_share == 0
    assert downlink.stable_share_ci95 == pytest.approx(1.96**2 / (2 * links))


def test_the_map_is_drop_zero_and_policies_share_it():
    rows = queues.map_drop(NETWORK, RATES, SHORT, 1)
    summary = summarise(simulate_drops(NETWORK, RATES, SHORT, 1, range(1)))
    assert rows[:, 6:].mean(axis=0) == pytest.approx([summary[link].stable_share for link in LINKS])
    other = queues.map_drop(NETWORK, RATES, replace(SHORT, policy="half_duplex", ul=0.0), 1)
    np.testing.assert_array_equal(rows[:, :6], other[:, :6])


def test_memory_grows_with_neither_load_nor_horizon():
    def peak(traffic):
        tracemalloc.start()
        summary = summarise(simulate_drops(NETWORK, RATES, traffic, 1, range(1)))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most, summary

    usual, _ = peak(SHORT)
    flooded, summary = peak(replace(SHORT, ul=1e11, dl=1e11, horizon=2000))
    assert flooded < 1.1 * usual
    assert (summary.downlink.stable_share, summary.fd_share) == (0, 1)
    assert math.isnan(summary.downlink.delay_p50)


@given(st.floats(-6, 12))
def test_arrivals_have_the_mean_and_variance_of_a_poisson_law(exponent):
    mean = 10**exponent
    chance, *counts = tabulate_arrivals(np.array([mean]))[0].T
    mass, counts = np.r_[chance, 1 - chance] / len(chance), np.concatenate(counts)
    assert mass @ counts == pytest.approx(mean, rel=1e-6)
    assert mass @ (counts - mean) ** 2 == pytest.approx(mean, rel=1e-3)


@given(st.lists(st.integers(1, 40) | st.integers(1, 20_000_000), min_size=1), st.sampled_from([50, 95]))
def test_delay_percentiles_are_exact_when_short_and_within_a_bin_when_long(delays, percent):
    histogram = np.bincount([delay_bin(delay) for delay in delays], minlength=DELAY_BINS).astype(float)
    exact = np.percentile(delays, percent, method="inverted_cdf")
    assert delay_percentile(histogram, percent) == pytest.approx(exact, rel=0 if exact < 32 else 1 / 16)


def test_the_supported_load_is_interpolated_only_where_it_is_bracketed():
    assert queues.supported_load([4, 0.1, 1], [0.8, 1, 1]) == pytest.approx(2)
    assert queues.supported_load([0, 1], [1, 0.5]) == pytest.approx(0.2)
    assert queues.supported_load([1, 2], [0.85, 0.5]) is None
    assert queues.supported_load([1, 2], [1, 0.95]) is None


def test_default_loads_rise_along_one_ray():
    loads = np.array(queues.default_loads(ModeRates(PerLink(1.5, 0.5), PerLink(1.0, 0.01))))
    assert len(loads) == queues.DEFAULT_LOADS
    assert np.all(np.diff(loads, axis=0) > 0)
    np.testing.assert_allclose(loads[:, 1] / loads[:, 0], 3, rtol=2e-3)


def test_bad_input_names_its_remedy():
    with pytest.raises(ValueError, match="leave it at 1"):
        simulate_drops(replace(NETWORK, fd_fraction=0.5), RATES, SHORT, 1, range(1))
    with pytest.raises(ValueError, match="enlarge the packet"):
        Traffic("half_duplex", 1, 1, packet=1e-20)
    with pytest.raises(ValueError, match="horizon 0"):
        Traffic("half_duplex", 1, 1, horizon=0)
