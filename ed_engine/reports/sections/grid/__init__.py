"""The grid, as three sections under one title."""

from ed_engine.reports.sections.grid.congestion import Congestion
from ed_engine.reports.sections.grid.prices import GridPrices
from ed_engine.reports.sections.grid.security import Security

__all__ = ["Congestion", "GridPrices", "Security"]
