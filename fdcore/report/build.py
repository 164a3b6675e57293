"""From a run's tables to its figures and page."""

from html import escape
from pathlib import Path

from fdcore.config import Sweep


def render(sweep: Sweep, tables: Path, destination: Path, cores: int = 1) -> None:
    """Read the CSV files in `tables`; write report.html and figures/ in `destination`."""
    (destination / "figures").mkdir(parents=True, exist_ok=True)
    items = "".join(f'<li><a href="tables/{p.name}">{p.name}</a>' for p in sorted(tables.glob("*.csv")))
    title = escape(sweep.report.title or sweep.source.stem)
    page = f'<!doctype html><meta charset="utf-8"><title>{title}</title><h1>{title}</h1><ul>{items}</ul>'
    (destination / "report.html").write_text(page, encoding="utf-8")
