import numpy as np

from fdcore.report import draw, style
from fdcore.report.chart import Curve, Look, Panel, Plate, Scale
from studies.pages import table
from tests.cases import reference

CURVES = {"coupling_loss_db": "Coupling loss", "sinr_db": "SINR", "sir_db": "SIR"}
NETWORKS = dict(zip(("uma", "umi"), reference("tr38901_calibration"), strict=True))
TITLES = {"uma": "Urban macro", "umi": "Street canyon"}
OURS, THEIRS = Look(style.series(1).colour, style.SOLID), Look(style.INK, marker="o", fill=style.WHITE)


def _ours(run, scenario, curve):
    if curve == "coupling_loss_db":
        return run.table("coupling_loss", scenario=scenario, case="SINR", link="dl").loss_db.to_numpy()
    return run.table("percentiles", scenario=scenario, case=CURVES[curve], link="dl").sinr_db.to_numpy()


def figures(run):
    panels = [
        Panel(
            TITLES[scenario],
            Scale(f"{label} (dB)"),
            Scale("Users below (%)", limits=(0, 100)),
            [
                Curve(np.array(case[curve]), percents, THEIRS),
                Curve(_ours(run, scenario, curve), percents, OURS),
            ],
        )
        for scenario, case in NETWORKS.items()
        for percents in [np.array(case["percentiles"])]
        for curve, label in CURVES.items()
    ]
    legend = [("fdcore", OURS), ("Mean of 21 companies, 3GPP R1-165974", THEIRS)]
    draw.save(Plate(panels, legend, columns=3, aspect=0.75), None, run.folder / "overlay")
    return {"calibration": [run.folder / "overlay.png"]}


def statements(run):
    rows = [
        [
            TITLES[scenario],
            *(f"{np.abs(_ours(run, scenario, curve) - case[curve]).max():.1f} dB" for curve in CURVES),
        ]
        for scenario, case in NETWORKS.items()
    ]
    yield table(["Largest difference", *CURVES.values()], rows)
