"""Method `exact` for convex costs. SciPy and PIQP load only when the closed form is not enough."""

from ed_engine.solvers.convex.solve import solve_convex, solve_plan

__all__ = ["solve_convex", "solve_plan"]
