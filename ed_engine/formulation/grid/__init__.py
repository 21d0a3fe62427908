"""The grid: a balance for each island, and limits on the flows before and after any one outage."""

from ed_engine.formulation.grid.balance import GridBalance

__all__ = ["GridBalance"]
