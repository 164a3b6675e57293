from fdcore.report.wording import changes, number
from studies.pages import table

RULES = ("mdroa", "rsrp", "rsrp_decoupled", "droa")


def figures(run):
    return {"three_tiers": run.figures("femtocells_rates", "association_coverage")}


def statements(run):
    rates = run.table("rates", scenario="femtocells")
    simulated, refined = (rates[rates.method == method].reset_index() for method in ("montecarlo", "refined"))
    full = simulated[simulated.case == "Full duplex"]
    down, up = (full[full.link == link].rate_mbps.to_numpy() for link in ("dl", "ul"))
    yield f"its full-duplex rate goes from {number(up[0], 2)} to {number(up[-1], 2)} Mbit/s"
    yield f"The downlink's goes from {number(down[0], 2)} to {number(down[-1], 2)} Mbit/s"
    errors = refined.rate / simulated.rate - 1
    yield f"`refined` differs from the simulation by {changes(errors)}."
    columns = ("rates", "dl"), ("rates", "ul"), ("percentiles", "dl"), ("percentiles", "ul")
    yield table(
        [
            "`association`",
            "Downlink, mean",
            "Uplink, mean",
            "Downlink, 5th percentile",
            "Uplink, 5th percentile",
        ],
        [
            [f"`{rule}`"]
            + [
                number(
                    run.row(name, scenario="association", association=rule, link=link).rate_mbps,
                    2 + (name == "rates"),
                )
                for name, link in columns
            ]
            for rule in RULES
        ],
    )
