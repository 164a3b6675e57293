"""Figures and the HTML page, made from stored results only."""

from fdcore.report.build import render

__all__ = ["render"]
