"""What every page shares: one file that works offline, on a phone and in print, with users' text kept as text."""

from ed_engine.reports.page.chart import Chart, chart_text, rounded
from ed_engine.reports.page.render import render_page
from ed_engine.reports.page.table import Column, Table

__all__ = ["Chart", "Column", "Table", "chart_text", "render_page", "rounded"]
