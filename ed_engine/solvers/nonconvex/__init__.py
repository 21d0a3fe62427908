"""Dispatch with valve points, prohibited zones or cost curves that bend down or jump. See docs/nonconvex.md."""

from ed_engine.solvers.nonconvex.search import solve_nonconvex

__all__ = ["solve_nonconvex"]
