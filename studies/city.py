from fdcore.report.wording import number, percent
from studies.pages import table

LAYOUTS = ("The city", "A lattice", "A Poisson field")


def figures(run):
    return {"city": run.figures("by_place_map_ratio")}


def statements(run):
    rows = []
    for title, layout in zip(
        LAYOUTS, run.table("rates", scenario="layouts")["tiers.macro"].unique(), strict=True
    ):
        cells = [title]
        for case, link in (("TDD", "dl"), ("SBFD", "dl"), ("TDD", "ul"), ("SBFD", "ul")):
            where = {"tiers__macro": layout, "case": case, "link": link}
            mean, edge = run.row("rates", **where), run.row("percentiles", percentile=5, **where)
            cells.append(f"{number(mean.rate_mbps)} ({number(edge.rate_mbps, 2)})")
        rows.append(cells)
    yield table(["Sites", "Downlink, TDD", "Downlink, SBFD", "Uplink, TDD", "Uplink, SBFD"], rows)
    ratios = run.table("map", case="SBFD", link="ul").ratio.dropna()
    yield f"SBFD's uplink beats TDD's at {percent((ratios > 1).mean())} of the places"
    low, high = ratios.quantile([0.05, 0.95])
    yield f"nine places in ten lie between {low:.2f} and {high:.2f} times TDD's"
