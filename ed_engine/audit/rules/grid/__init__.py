"""The DC grid: flows, outages and nodal prices, worked out from the lines alone."""

from ed_engine.audit.rules.grid.rule import Grid

__all__ = ["Grid"]
