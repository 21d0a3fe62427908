"""Method `exact` where something is either-or: on or off, a side of a zone, a piece of a curve, or a direction."""

from ed_engine.solvers.mixed_integer.solve import solve_mixed_integer

__all__ = ["solve_mixed_integer"]
