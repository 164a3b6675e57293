"""The diagnostic plot that the simulator's checks share."""

from pathlib import Path

from matplotlib.figure import Figure


def plot_checks(name, rows, band, label):
    """`rows` holds (text, value, half-width); `band` is the range that passes."""
    figure = Figure(figsize=(7.5, 1.2 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    texts, values, widths = zip(*rows, strict=True)
    axes.axvspan(*band, color="0.9")
    axes.axvline(sum(band) / 2, color="0.5", linewidth=0.8)
    axes.errorbar(values, texts, xerr=widths, fmt="o", capsize=3)
    axes.invert_yaxis()
    axes.set_xlabel(label)
    path = Path("results", "validation", f"{name}.png")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)
    print(f"Plot: {path}")
