"""A lower bound for a problem whose linear losses are only a floor: the true loss may be anything above them."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Problem, Solution
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.merit_order import merit_order
from ed_engine.solvers.convex.rounds import solve_in_rounds

_SOLVER_TOLERANCE = 1e-9


def bound_above_floor(problem: Problem, dispatch: Callable[[Problem], Solution], time_limit_s: float) -> float | None:
    """A surplus that costs nothing stands for any further loss. None if a convex optimum is not reached in time."""
    settings = replace(problem.settings, method="exact", time_limit_s=time_limit_s)
    relaxed = replace(problem, surplus_cost=0.0, settings=settings)
    if not relaxed.is_convex:
        return dispatch(relaxed).lower_bound
    # `dispatch` would not say whether its schedule is the optimum, or only the best that it had time for.
    units = FixedPlan(relaxed)
    formulation, uncoupled = Formulation(units), Dispatch.of(units)
    found = solve_in_rounds(formulation, uncoupled, merit_order(uncoupled), monotonic() + time_limit_s)
    if not (found and found.is_optimal):
        return None
    optimum = formulation.solution(found.point).objective
    return optimum - _SOLVER_TOLERANCE * abs(optimum)
