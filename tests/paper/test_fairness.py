"""The shared rate, the meta distribution, power control and duplex by tier, on the paper's networks."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import hyp2f1
from scipy.stats import norm, poisson, sem

from fdcore import analytic, build_network, montecarlo
from fdcore.estimation.batches import Goal
from fdcore.estimation.fairness import COUNTED_LOAD, SHARED_EDGES, Fairness, tally_shared
from fdcore.estimation.tally import Tally
from fdcore.network import LINKS, SettingError
from fdcore.network.identity import canonical
from fdcore.snapshot.measurement import COUNTED, SHARING, WEIGHT, prepared, simulate
from tests.cases import errors_apart, full_tier, hybrid_block, paper, rayleigh_deployment, reference

THRESHOLDS = (0.1, 1.0, 10.0)
LEVELS = (np.arange(200) + 0.5) / 200  # a mean over these is an integral over the reliability
WHOLE_LAW = Fairness(thresholds=THRESHOLDS, reliabilities=tuple(LEVELS))
MIDPOINT = 0.5 / len(LEVELS)  # the most by which that can err, for one user
SOME = Fairness(shared=True, thresholds=(0.3, 3.0), reliabilities=(0.3, 0.9))
CONTROL = {"target": "-45 dBm", "compensation": 0.8}  # the cap binds beyond 133 m, for a quarter of the users
both_simulators = pytest.mark.parametrize("general", [False, True], ids=["poisson", "general"])


def simulated(network, precision, fairness, **options):
    return montecarlo.run(network, Goal(precision, 0.0005, 1e9), 1, fairness=fairness, **options)


def referred():
    meta, rates = reference("fairness")
    assert meta["network"] == rates["network"] and meta["coverage"]["thresholds_db"] == [0]
    network = build_network(meta["network"])
    nats = np.array(rates["coverage"]["rates"]) * math.log(2) / network.bandwidth
    values, ci95 = (np.array(meta[key] + rates[key]) for key in ("dl", "dl_ci95"))
    return network, tuple(meta["coverage"]["reliabilities"]), nats, values, ci95


@both_simulators
@pytest.mark.parametrize("precision", [0.02, pytest.param(0.005, marks=pytest.mark.slow)])
def test_the_simulators_match_the_reference(general, precision):
    network, reliabilities, rates, values, ci95 = referred()
    wanted = Fairness(True, (1.0,), reliabilities)
    tally = simulated(network, precision, wanted, general=general)
    shares, widths = wanted.meta_distribution(tally, "dl")[:, 0]
    assert max(1.96 * abs(shares - values[:3]) / np.hypot(widths, ci95[:3])) < 4
    assert max(map(errors_apart, wanted.shared_histogram(tally, "dl").above(rates), values[3:], ci95[3:])) < 4


def test_the_analysis_matches_the_reference():
    network, reliabilities, rates, values, _ = referred()
    found = analytic.meta_distribution(network, 1, reliabilities), analytic.rate_coverage(network, rates)
    assert np.concatenate([own.downlink for own in found]) == pytest.approx(values, abs=0.03)


@pytest.mark.parametrize("load", [0.5, 20, 2000])
def test_equal_cells_share_their_rate_among_a_poisson_number_of_users(load):
    """The mean of 1/(1 + n) is (1 - e^-L)/L. At the last load, only some of the users are counted."""
    block = {"tiers": {"bs": {"density": 10, "power": 1, "layout": "hexagonal"}}, "downlink_activity": 0}
    block |= {
        "users": {"density": 10 * load, "power": 0.1},
        "fd_fraction": 0,
        "noise": {"user": 1e-10, "bs": 1e-10},
    }
    tally = simulated(build_network(block), 0.005, SOME)
    for link in LINKS:  # with no interference, the rate does not depend on n
        share, rate = -math.expm1(-load) / load, tally.rates[link]
        assert errors_apart(SOME.shared_mean(tally, link), share * rate.mean) < 4


@pytest.mark.parametrize("load", [100, 3000])
def test_counting_some_users_gives_the_distribution_of_counting_all(load):
    """Log-normal rates, for which scaled counts alone would miss by 0.005 or more. Nothing is random."""
    others, width, asked = np.arange(150), 0.5, np.geomspace(0.5, 2, 9)
    rates = np.exp(width * norm.ppf((np.arange(4000) + 0.5) / 4000))
    rate, count = (grid.ravel() for grid in np.meshgrid(np.repeat(rates, 2), others))
    sums, weight = Fairness(shared=True).empty_sums(1), poisson.pmf(count, COUNTED_LOAD)
    counted = np.full(rate.size, COUNTED_LOAD / load)
    tally_shared(sums, (0, 0, 0), np.expm1(rate), np.ones(rate.size), weight, 1.0 + count, counted)
    found = np.interp(asked / load, SHARED_EDGES, sums.below[0, 0, 0] / sums.below[0, 0, 1])
    everyone = np.arange(2 * load)
    exact = norm.cdf(np.log(np.outer(asked / load, 1 + everyone)) / width) @ poisson.pmf(everyone, load)
    assert found == pytest.approx(exact, abs=1e-3)


@pytest.mark.slow
def test_stopping_the_count_early_leaves_the_users_of_very_unequal_cells_their_share():
    """Each busy cell has one band to share, so the mean of 1/(1 + n) is the cells over the users."""
    tiers = {"macro": {"density": 10, "power": 40}, "small": {"density": 40, "power": 0.002}}
    tiers = {name: own | {"layout": "hexagonal"} for name, own in tiers.items()}
    block = {"tiers": tiers, "users": {"density": 50_000, "power": 0.1}, "max_distance": 400}
    network = build_network(block | {"shadowing": 12, "association": "rsrp"})
    drops = simulate(network, prepared(network), 1, range(1500), np.ones(1), fairness=Fairness(shared=True))
    links = [drop.links[0] for drop in drops]
    assert np.mean([own.details[COUNTED, 0] for own in links]) < 0.5
    shares = [
        np.average(own.details[COUNTED] / own.details[SHARING], weights=own.values[WEIGHT]) for own in links
    ]
    assert np.mean(shares) == pytest.approx(50 / 50_000, abs=4 * sem(shares))


@pytest.mark.slow
def test_the_simulators_agree_on_crowded_cells():
    network, percents = paper(small=5, users=6000), np.array([5.0, 50, 95])
    tallies = [simulated(network, 0.02, SOME, general=general) for general in (False, True)]
    for link in LINKS:
        ours, theirs = (
            [SOME.shared_mean(x, link), *SOME.shared_histogram(x, link).percentiles(percents)]
            for x in tallies
        )
        assert max(errors_apart(a, b.mean, b.ci95) for a, b in zip(ours, theirs, strict=True)) < 4


def exact_moment(order, alpha):
    return 1 / hyp2f1(order, -2 / alpha, 1 - 2 / alpha, -np.array(THRESHOLDS))


@pytest.mark.parametrize(
    ("alpha", "general"), [(3, False), (4, False), (16, False), pytest.param(4, True, marks=pytest.mark.slow)]
)
def test_with_no_voids_the_simulated_moments_are_haenggis(alpha, general):
    tally = simulated(full_tier(path_loss_exponent=alpha), 0.01, WHOLE_LAW, general=general)
    for order in (1, 2):
        # The mean of the half-widths is no less than the half-width of the mean.
        moment, ci95 = np.mean(order * LEVELS ** (order - 1) * WHOLE_LAW.meta_distribution(tally, "dl"), 2)
        assert max(ci95) < 0.01 and max(1.96 * abs(moment - exact_moment(order, alpha)) / ci95) < 4


def analysed_moments(network, orders):
    """[order][link, threshold], by Gauss's rule in a variable that crowds the nodes toward 0 and 1."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    levels, weights = (1 + np.sin(np.pi / 2 * nodes)) / 2, weights * np.pi / 4 * np.cos(np.pi / 2 * nodes)
    shares = np.array(list(analytic.meta_distribution(network, THRESHOLDS, levels)))
    return [shares @ (weights * own * levels ** (own - 1)) for own in orders]


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [3, 4])
def test_with_no_voids_the_analysed_moments_are_haenggis(alpha):
    first, second = analysed_moments(full_tier(path_loss_exponent=alpha), (1, 2))
    assert first[0] == pytest.approx(exact_moment(1, alpha), abs=1e-3)
    assert second[0] == pytest.approx(exact_moment(2, alpha), abs=1e-3)


_changes = {
    "fd_fraction": st.just(0) | st.floats(0.01, 1),
    "downlink_activity": st.floats(0.05, 1),
    "association": st.sampled_from(["mdroa", "coupled", "nearest", "rsrp", "rsrp_decoupled"]),
}
poisson_blocks = st.builds(
    hybrid_block,
    users=st.fixed_dictionaries(
        {"density": st.floats(10, 300)}, optional={"power_control": st.just(CONTROL)}
    ),
    path_loss_exponent=st.floats(3.5, 5),
    shadowing=st.sampled_from([0, 4]),
    noise=st.sampled_from([{}, {"user": 1e-10, "bs": 1e-10}]),
    **_changes,
)


@settings(max_examples=10)
@given(poisson_blocks | st.builds(rayleigh_deployment, **_changes))
def test_the_mean_of_a_simulated_meta_distribution_is_the_coverage(block):
    network = canonical(build_network(block))
    drops = range(24 if montecarlo.is_poisson(network) else 100)
    [vector] = montecarlo.simulate_drops([network], 1, drops, distribution=True, fairness=WHOLE_LAW)
    for link in LINKS:
        means, ci95 = WHOLE_LAW.meta_distribution(Tally(vector), link).mean(axis=2)
        for covered, mean, width in zip(Tally(vector).coverage(link, THRESHOLDS), means, ci95, strict=True):
            assert abs(covered.mean - mean) < MIDPOINT + 4 / 1.96 * math.hypot(covered.ci95, width)


@pytest.mark.slow
@settings(max_examples=3)
@given(poisson_blocks)
def test_the_mean_of_an_analysed_meta_distribution_is_the_coverage(block):
    network = build_network(block)
    covered = np.array(list(analytic.coverage(network, THRESHOLDS, "refined")))
    assert analysed_moments(network, [1])[0] == pytest.approx(covered, abs=2e-3)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"fading": {"rician": 3}}, "only under Rayleigh fading"),
        ({"fading": "none"}, "only under Rayleigh fading"),
        ({"association": "droa"}, "picks BSs by their fading"),
    ],
)
def test_a_meta_distribution_with_no_closed_form_is_refused(changes, reason):
    with pytest.raises(SettingError, match=reason):
        analytic.meta_distribution(paper(**changes), 1, 0.9)


@both_simulators
def test_asking_for_more_moves_no_digit_of_the_rates(general):
    network = canonical(build_network(hybrid_block(users={"density": 1000})))
    plain, full = (
        Tally(*montecarlo.simulate_drops([network], 1, range(4), general=general, fairness=wanted))
        for wanted in (None, SOME)
    )
    assert plain.rates == full.rates


@both_simulators
def test_networks_that_share_drops_get_the_digits_that_they_would_alone(general):
    leaky = {"user": 1e-8, "bs": 1e-8}
    variants = [canonical(paper(small=10, fd_fraction=own, self_interference=leaky)) for own in (1, 0, 0.4)]
    variants.append(canonical(paper(small=10, noise=leaky)))
    options = {"general": general, "fairness": SOME}
    for variant, vector in zip(
        variants, montecarlo.simulate_drops(variants, 1, range(2), **options), strict=True
    ):
        assert np.array_equal(vector, *montecarlo.simulate_drops([variant], 1, range(2), **options))


HYBRIDS = {
    "half-duplex macros": hybrid_block(),
    "only the macros in full duplex": hybrid_block(
        macro={"fd_fraction": 1}, fd_fraction=0, downlink_activity=0.05
    ),
    "power control": hybrid_block(
        users={"power_control": CONTROL}, noise={"user": 1e-10, "bs": 1e-10}, shadowing=4, association="rsrp"
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", HYBRIDS)
def test_the_methods_agree_on_duplex_by_tier(name):
    """The general simulator leads, since tests/snapshot checks it against a plain version."""
    network = build_network(HYBRIDS[name])
    truth, fast = (simulated(network, 0.01, SOME, general=general) for general in (True, False))
    rates, meta = analytic.refined(network), analytic.meta_distribution(network, SOME.thresholds, (0.3, 0.9))
    for link in LINKS:
        means = ((x.rates[link], SOME.shared_mean(x, link)) for x in (fast, truth))
        for own, true in zip(*means, strict=True):
            assert errors_apart(own, true.mean, true.ci95) < 4
        (shares, ci95), (true, true_ci95) = (SOME.meta_distribution(x, link) for x in (fast, truth))
        assert np.max(1.96 * abs(shares - true) / np.hypot(ci95, true_ci95)) < 4
        assert rates[link] == pytest.approx(truth.rates[link].mean, rel=0.05)
        assert meta[link] == pytest.approx(true, abs=0.03)
        shared = SOME.shared_histogram(truth, link).percentiles(np.array([10.0, 50, 90]))
        covered = analytic.rate_coverage(network, [rate.mean for rate in shared])[link]
        assert covered == pytest.approx([0.9, 0.5, 0.1], abs=0.03)


def test_the_bound_with_duplex_by_tier_is_that_of_the_papers_assumptions():
    network = build_network(hybrid_block())
    rates = montecarlo.rates(network, precision=0.01, idealized=True)
    assert max(map(errors_apart, rates, analytic.bound(network))) < 4


@pytest.mark.parametrize("method", [analytic.bound, analytic.refined])
def test_where_every_tier_has_its_own_duplex_the_networks_is_not_used(method):
    own = {"fd_fraction": 0.3, "self_interference": {"user": 1e-7, "bs": 1e-8}}
    by_tier = hybrid_block(macro=own, small=own)
    unset = dict.fromkeys(own)
    expected = method(build_network(hybrid_block(macro=unset, small=unset, **own)))
    assert list(method(build_network(by_tier))) == pytest.approx(list(expected), rel=1e-6)


@pytest.mark.parametrize(
    "control",
    [{"target": "-75 dBm", "compensation": 1}, CONTROL, {"target": "-60 dBm", "compensation": 1}],
    ids=["full inversion", "fractional", "a third at the cap"],
)
@pytest.mark.parametrize("frame", ["U", pytest.param("B", marks=pytest.mark.slow)])
def test_the_analysis_of_power_control_is_within_five_percent(control, frame):
    block = hybrid_block(users={"power_control": control}, frame=frame, noise={"user": 1e-11, "bs": 1e-11})
    network = build_network(block)
    rates = montecarlo.rates(network, precision=0.01, floor=0)
    assert list(analytic.refined(network)) == pytest.approx([rate.mean for rate in rates], rel=0.05)
    full_power = replace(network, users=replace(network.users, power_control=None))
    assert analytic.refined(full_power).uplink != pytest.approx(rates.uplink.mean, rel=0.05)


def test_users_that_are_all_at_their_cap_have_no_power_control():
    capped = hybrid_block(users={"power_control": {"target": "30 dBm", "compensation": 1}})
    expected = analytic.refined(build_network(hybrid_block()))
    # Power control has its own model of who is scheduled, so the two agree only as closely as their goal.
    assert list(analytic.refined(build_network(capped))) == pytest.approx(list(expected), rel=0.01)
