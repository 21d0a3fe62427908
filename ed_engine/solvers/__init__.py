"""Problem → Solution, with no I/O."""

from ed_engine.solvers.route import solve

__all__ = ["solve"]
