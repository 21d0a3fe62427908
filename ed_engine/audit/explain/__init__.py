"""Why an audited schedule looks as it does: what holds each unit, what that costs, and the cause of a shortfall."""

from ed_engine.audit.explain.binding import IDLE_CAUSES, LIMITS
from ed_engine.audit.explain.explanation import Explanation, explain
from ed_engine.audit.explain.marginal_values import MarginalValues

__all__ = ["IDLE_CAUSES", "LIMITS", "Explanation", "MarginalValues", "explain"]
