"""What the two studies of duplex schemes under file traffic share."""

from fdcore.report.wording import number
from studies.pages import table

LOADS = ("Low", "Medium", "High")


def by_load(run, name, case, link):
    """A table's rows at the three loads."""
    return list(
        run.table(name, scenario="schemes", case=case, link=link).sort_values("load_dl_mbps").itertuples()
    )


def throughput_tables(run):
    rows = run.table("file_traffic", scenario="schemes")
    for link, title in (("dl", "Downlink"), ("ul", "Uplink")):
        cells = [
            [
                case,
                *(
                    f"{number(x.mean_mbps)} ({number(x.p5_mbps, 2)})"
                    for x in by_load(run, "file_traffic", case, link)
                ),
            ]
            for case in rows.case.unique()
        ]
        yield table([title, *(f"{load} load" for load in LOADS)], cells)
    yield f"Each mean is within ±{(rows.mean_mbps_ci95 / rows.mean_mbps).max():.0%}"
    used = [f"{row.utilisation / 0.8:.0%}" for row in by_load(run, "file_traffic", "TDD", "dl")]
    yield f"TDD then uses {used[0]}, {used[1]} and {used[2]} of its downlink slots."


def figures(run, name):
    return {name: run.figures("schemes_traffic_mean_mbps", "schemes_traffic_p5_mbps")}
