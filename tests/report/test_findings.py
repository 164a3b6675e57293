"""The findings say which case is better, by how much, and where that changes."""

import pytest

from fdcore.report.conditions import Level, Setting, where
from fdcore.report.findings import findings
from fdcore.sweep.tasks import columns
from tests.report.made_up import HALF_DUPLEX, LINKS, config, row, traffic_rows, write

CASES = {"Old": HALF_DUPLEX, "New": {}}
DENSITIES = {"tiers.small.density": [10, 20, 40, 80]}


@pytest.fixture
def told(tmp_path):
    def sentences(scenario, rate_of):
        def rows(_, network):
            setting = network.fd_fraction > 0, round(network.tiers[1].density * 1e6)
            for link in LINKS:
                yield row(
                    columns.RATES, method="montecarlo", link=link, rate=rate_of(link, *setting), ci95=0.01
                )

        return findings(*write(config({"any": scenario}), tmp_path, rows))

    return sentences


def test_one_point_leads_with_each_links_gain_and_then_gives_the_first_cases_rates(told):
    assert told({"cases": CASES}, lambda link, new, _: {"dl": 0.8, "ul": 3}[link] if new else 1) == [
        "“New” against “Old”: the downlink's mean rate is 20% lower; "
        "the uplink's mean rate is 3 times as high.",
        "For “Old”, the downlink's mean rate is 1 nats/s/Hz; the uplink's mean rate is 1 nats/s/Hz.",
    ]


def test_a_sweep_says_where_the_better_case_changes(told):
    def rate(link, new, density):
        return {10: 0.5, 20: 0.9, 40: 1.2, 80: 1.5}[density] if new and link == "ul" else 1

    assert told({"cases": CASES, "sweep": DENSITIES}, rate)[0] == (
        "“New” against “Old”: the downlink's mean rate is the same, within the intervals; the uplink's mean "
        "rate is 20% to 50% higher where the density of small BSs is at least 40/km², but 10% to 50% lower "
        "where the density of small BSs is at most 20/km²."
    )


def test_a_sweep_without_cases_tells_its_course(told):
    def rate(link, _, density):
        return {10: 1, 20: 3, 40: 2.5, 80: 2}[density] if link == "dl" else 8 / density

    assert told({"sweep": DENSITIES}, rate) == [
        "As the density of small BSs goes from 10/km² to 80/km², the downlink's mean rate rises from "
        "1 nats/s/Hz to 2 nats/s/Hz, over a peak of 3 nats/s/Hz; the uplink's mean rate falls from "
        "0.8 nats/s/Hz to 0.1 nats/s/Hz."
    ]


def test_file_traffic_names_the_winner_of_each_link_at_the_lowest_and_the_highest_load(tmp_path):
    def gain(network, link, load):
        return 1 if network.frame == "DDDDU" else 1.5 if link == "ul" and load < 10 else 0.8

    scenario = {"tasks": ["file_traffic"], "cases": {"TDD": {"frame": "DDDDU"}, "SBFD": {"frame": "X"}}}
    results = write(config({"any": scenario}), tmp_path, lambda *point: traffic_rows(*point, gain))
    low_down, low_up, high_down, high_up = findings(*results)
    assert "lowest load" in low_up
    assert (
        "uplink: SBFD has the best mean throughput, 150 Mbit/s or 1.500 ± 0.010 times that of TDD" in low_up
    )
    assert "highest load" in high_up
    assert all("TDD has the best mean throughput" in text for text in (low_down, high_down, high_up))


def test_overload_and_a_dead_cell_edge_are_pointed_out(tmp_path):
    cases = {"TDD": {"frame": "DDDDU"}, "SBFD": {"frame": "X"}}

    def rows(*point):
        yield from traffic_rows(*point, lambda *_: 1)
        for link, sinr_db in zip(LINKS, (-5, -42), strict=True):
            values = {"percentile": 5, "rate": 0.1, "sinr_db": sinr_db}
            yield row(columns.PERCENTILES, method="montecarlo", link=link, **values)

    [results] = write(config({"any": {"tasks": ["file_traffic"], "cases": cases}}), tmp_path, rows)
    frame = results[columns.FILE_TRAFFIC]
    frame["completed_share"] = 1 - 0.48 * ((frame["case"] == "TDD") & (frame["link"] == "ul"))
    told = findings(results)
    assert ["Only 52% of the files were completed under TDD:" in text for text in told[:2]] == [False, True]
    [edge] = [text for text in told if "out of coverage" in text]
    assert "uplink's 5th percentile is −42 dB" in edge


def test_settings_that_no_condition_sets_apart_are_counted():
    first, second, third, fourth = (Setting(("a",), (Level("at {}", n, str(n)),)) for n in range(4))
    assert where([first, third], [second, fourth]) == "at 0, or in 1 more of the 4 comparisons"
    assert where([second], [first, third]) == "in 1 of the 3 comparisons"
