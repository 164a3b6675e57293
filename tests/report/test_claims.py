import pytest

from fdcore.report.claims import judge, verdicts
from fdcore.report.conditions import Setting
from fdcore.sweep.tasks import columns
from tests.report.made_up import (
    HALF_DUPLEX,
    LINKS,
    config,
    every_row,
    link_queue_rows,
    network_queue_rows,
    region_rows,
    row,
    write,
)

NON_VOID, LOWER, TIGHT, EXACT, DROA, DECOUPLING, HALF, REGIONS, OPPORTUNISTIC, STABLE = range(10)
HOLDS, IN_PART, FAILS, UNDECIDED = "holds", "holds in part", "does not hold", "undecided"
TWO_DENSITIES = {"tiers.small.density": [10, 100]}


@pytest.fixture
def claims(tmp_path):
    def judged(scenario, rows_of):
        return judge(write(config({"any": scenario}), tmp_path, lambda _, network: rows_of(network)))

    return judged


def pick(values, network):
    """The first value on the sparser network, the second on the denser."""
    return values[bool(network.tiers[1].density > 50e-6)]


def rates(method, mean, ci95=None, **more):
    return [row(columns.RATES, method=method, link=link, rate=mean, ci95=ci95, **more) for link in LINKS]


def cells(method, non_void, ci95=None):
    values = {"method": method, "tier": "small", "non_void": non_void, "non_void_ci95": ci95}
    return [row(columns.CELLS, link=link, **values) for link in LINKS]


@pytest.mark.parametrize(
    ("formula", "ci95", "verdict"),
    [
        ((0.81, 0.79), 0.001, HOLDS),
        ((0.81, 0.7), 0.001, IN_PART),
        ((0.9, 0.7), 0.001, FAILS),
        ((0.81, 0.83), 0.05, UNDECIDED),
    ],
)
def test_the_non_void_formula_is_held_to_two_hundredths(claims, formula, ci95, verdict):
    def rows(network):
        return cells("bound", pick(formula, network)) + cells("montecarlo", 0.8, ci95)

    assert claims({"sweep": TWO_DENSITIES}, rows)[NON_VOID].verdict == verdict


@pytest.mark.parametrize(
    ("claim", "bounds", "ci95", "verdict"),
    [
        (LOWER, (0.8, 1.005), 0.01, HOLDS),
        (LOWER, (0.8, 1.1), 0.01, IN_PART),
        (LOWER, (1.1, 1.2), 0.01, FAILS),
        (TIGHT, (0.98, 1.02), 0.01, HOLDS),
        (TIGHT, (0.98, 0.8), 0.01, IN_PART),
        (TIGHT, (1.2, 0.8), 0.01, FAILS),
        (TIGHT, (0.98, 0.9), 0.2, UNDECIDED),
        (EXACT, (0.99, 1.0), 0.01, HOLDS),
        (EXACT, (0.97, 1.0), 0.01, IN_PART),
        (EXACT, (0.99, 1.01), 0.001, FAILS),
    ],
)
def test_the_bound_is_judged_against_a_simulated_rate_of_1(claims, claim, bounds, ci95, verdict):
    def rows(network):
        return rates("bound", pick(bounds, network)) + rates("montecarlo", 1.0, ci95) + cells("bound", 1.0)

    assert claims({"sweep": TWO_DENSITIES}, rows)[claim].verdict == verdict


def test_a_network_with_voids_is_no_evidence_on_full_load(claims):
    judged = claims({}, lambda _: rates("bound", 0.5) + rates("montecarlo", 1.0, 0.01) + cells("bound", 0.99))
    assert (judged[EXACT].verdict, judged[TIGHT].verdict) == ("not tested", FAILS)
    assert judged[TIGHT].tests[0].values == "−50%"


@pytest.mark.parametrize(
    ("others", "verdict"),
    [((0.8, 0.9), HOLDS), ((0.8, 1.2), IN_PART), ((1.1, 1.2), FAILS), ((1.0, 1.01), UNDECIDED)],
)
def test_droa_must_beat_each_other_rule(claims, others, verdict):
    means = {"droa": 1.0, "mdroa": others[0], "nearest": others[1]}
    judged = claims(
        {"sweep": {"association": list(means)}},
        lambda network: rates("montecarlo", means[network.association], 0.01),
    )
    assert judged[DROA].verdict == verdict


@pytest.mark.parametrize(
    ("mdroa", "ci95", "verdict"),
    [
        ((1.2, 1.5), 0.01, HOLDS),
        ((1.5, 1.2), 0.01, IN_PART),
        ((1.0, 1.5), 0.01, "mostly holds"),
        ((1.01, 1.0), 0.01, FAILS),
        ((1.2, 1.3), 0.5, UNDECIDED),
    ],
)
def test_decoupling_must_gain_much_and_ever_more(claims, mdroa, ci95, verdict):
    def rows(network):
        mean, edge = (1.0, 0.01) if network.coupled else (pick(mdroa, network), 0.05)
        percentile = {"method": "montecarlo", "link": "ul", "percentile": 5.0, "rate": edge, "ci95": 1e-4}
        return [*rates("montecarlo", mean, ci95), row(columns.PERCENTILES, **percentile)]

    claim = claims({"sweep": TWO_DENSITIES | {"association": ["mdroa", "coupled"]}}, rows)[DECOUPLING]
    assert claim.verdict == verdict
    assert (claim.context[0].values, claim.context[0].outcomes) == ("×5", ["for", "for"])


def test_a_rule_that_is_spelled_out_counts_as_its_preset(claims):
    spelled = {"downlink": {"weights": {"macro": 40}}, "uplink": {"weights": {}}}
    cases = {"coupled": {"association": spelled}, "mdroa": {"association": "coupled"}}
    judged = claims({"cases": cases}, lambda network: rates("bound", 1.0 if network.coupled else 2.0))
    assert judged[DECOUPLING].tests[0].values == "+100%"


@pytest.mark.parametrize(
    ("full", "verdict"),
    [((0.8, 0.9), HOLDS), ((0.8, 1.2), IN_PART), ((1.1, 1.2), FAILS), ((1.0, 0.99), UNDECIDED)],
)
def test_half_duplex_must_beat_full_duplex_on_the_same_network(claims, full, verdict):
    def rows(network):
        return rates("montecarlo", pick(full, network) if network.fd_fraction else 1.0, 0.01)

    judged = claims({"sweep": TWO_DENSITIES, "cases": {"a": {}, "b": HALF_DUPLEX}}, rows)
    assert judged[HALF].verdict == verdict


@pytest.mark.parametrize(
    ("corners", "verdict"),
    [
        (((0.4, 1.2), (0.3, 1.0)), HOLDS),
        (((0.4, 1.2), (0.04, 1.2)), IN_PART),
        (((0.04, 1.2), (0.6, 1.6)), FAILS),  # one inside the triangle, one around it
        (((0.25, 0.75), (0.25, 0.75)), UNDECIDED),
    ],
)
def test_point_f_decides_whether_one_region_holds_the_other(claims, corners, verdict):
    scenario = {"sweep": TWO_DENSITIES, "tasks": "regions"}
    assert claims(scenario, lambda network: region_rows(pick(corners, network)))[REGIONS].verdict == verdict


@pytest.mark.parametrize(
    ("sums", "method", "verdict"),
    [
        ((1.61, 1.7), "bound", HOLDS),
        ((1.5, 1.7), "bound", IN_PART),
        ((1.5, 1.2), "bound", FAILS),
        ((1.61, 1.59), "montecarlo", UNDECIDED),
    ],
)
def test_opportunistic_scheduling_must_beat_the_better_pure_scheme(claims, sums, method, verdict):
    scenario = {"sweep": TWO_DENSITIES, "tasks": "regions", "rates_from": method}
    judged = claims(scenario, lambda network: region_rows(scheduled=pick(sums, network)))
    assert judged[OPPORTUNISTIC].verdict == verdict


@pytest.mark.parametrize(
    ("inside", "verdict"),
    [
        (("stable", "stable"), HOLDS),
        (("stable", "unstable"), IN_PART),
        (("unstable", "undecided"), FAILS),
        (("undecided", "undecided"), UNDECIDED),
    ],
)
def test_only_loads_that_the_paper_promises_count_against_its_algorithm(tmp_path, inside, verdict):
    # The third load is outside sup, and the fourth is heavier on the wrong link.
    found = {(0.1, 0.2): inside[0], (0.1, 1.0): inside[1], (0.4, 2.0): "unstable", (0.2, 0.1): "unstable"}
    traffic = {"policies": "downlink_opportunistic", "arrivals": [{"ul": ul, "dl": dl} for ul, dl in found]}
    queues = {"tasks": ["scheduling", "network_queues"], "scheduling": traffic}

    def rows(scenario, _):
        if "regions" in scenario.tasks:
            return region_rows()
        return [*link_queue_rows(scenario, lambda *load: found[load]), *network_queue_rows(scenario)]

    claim = judge(write(config({"a": {"tasks": "regions"}, "b": queues}), tmp_path, rows))[STABLE]
    assert claim.verdict == verdict
    assert claim.context[0].values == "50% to 83%"  # the made-up share is 1 / (1 + dl)


def test_regions_that_did_not_converge_decide_nothing(claims):
    judged = claims({"tasks": "regions", "rates_from": "montecarlo"}, lambda _: region_rows(converged=False))
    assert judged[REGIONS].verdict == judged[OPPORTUNISTIC].verdict == UNDECIDED
    assert judged[REGIONS].tests[0].groups[0].interval == "∞"


def test_claims_without_evidence_are_not_tested(tmp_path):
    judged = judge(write(config({"a": {"tasks": "drop"}}), tmp_path, every_row))
    assert [claim.verdict for claim in judged] == ["not tested"] * 10


def test_evidence_is_found_across_scenarios_and_counted_once(tmp_path):
    scenarios = {"x": {"tasks": "bound"}, "y": {"tasks": "montecarlo"}, "z": {"tasks": "bound"}}
    claim = judge(write(config(scenarios), tmp_path, every_row))[TIGHT]
    assert (len(claim.tests[0].checks), claim.tests[0].values) == (2, "−10%")


def test_evidence_that_did_not_converge_is_flagged(claims):
    judged = claims({}, lambda _: rates("bound", 0.5) + rates("montecarlo", 1.0, 0.1, converged=False))
    assert not any(group.converged for group in judged[LOWER].tests[0].groups)


def test_intervals_widen_with_the_number_of_comparisons():
    check = verdicts.Check(Setting(), 0, margin=-1.5, ci95=1, scenario="")  # 2.94 standard errors: p = 0.0033
    assert set(verdicts.Test("", [check] * 10).outcomes) == {"against"}
    assert set(verdicts.Test("", [check] * 20).outcomes) == {"open"}


@pytest.mark.parametrize(
    ("claim", "bound", "verdict", "sentence"),
    [
        (
            LOWER,
            lambda link, half, users: 1.15 if link == "ul" and users < 40 else 0.8,
            "mostly holds",
            "Holds, except in the uplink with at most 0.5 users a BS: there the bound's error is +15%.",
        ),
        (
            TIGHT,
            lambda link, half, users: 0.99 if link == "dl" and half else 0.8 if half else 0.7,
            "mostly fails",
            "Holds only in the downlink in half duplex: elsewhere the bound's error is −30% to −20%.",
        ),
        (TIGHT, lambda *_: 1.01, HOLDS, "Holds throughout: the bound's error is +1.0%."),
    ],
)
def test_a_claims_sentence_says_where_it_holds(claims, claim, bound, verdict, sentence):
    def rows(network):
        setting = network.fd_fraction == 0, network.users.density * 1e6
        found = [row(columns.RATES, method="bound", link=link, rate=bound(link, *setting)) for link in LINKS]
        return found + rates("montecarlo", 1.0, 0.001)

    scenario = {"sweep": {"users.density": [5.1, 25.5, 51, 510]}, "cases": {"a": {}, "b": HALF_DUPLEX}}
    judged = claims(scenario, rows)[claim]
    assert (judged.verdict, judged.sentence) == (verdict, sentence)
