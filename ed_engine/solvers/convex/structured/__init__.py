"""An interior point for large fleets that only ramps, stored energy and one balance tie together."""

from ed_engine.solvers.convex.structured.estimate import estimate_by_structure

__all__ = ["estimate_by_structure"]
