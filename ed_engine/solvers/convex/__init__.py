"""Method `exact` for convex costs. SciPy and PIQP load only when the closed form is not enough."""

from time import monotonic

from ed_engine.model import Problem, Solution
from ed_engine.solvers.convex.dispatch import Dispatch, Plan
from ed_engine.solvers.convex.merit_order import merit_order
from ed_engine.solvers.convex.repair import repair
from ed_engine.solvers.result import build_solution

__all__ = ["solve_convex"]


def solve_convex(problem: Problem) -> Solution:
    """The least-cost schedule, with the prices and multipliers from which the audit proves it so."""
    deadline = monotonic() + problem.settings.time_limit_s
    dispatch = Dispatch.of(problem)
    plan = _best_plan(problem, dispatch, deadline)
    output_mw = plan.output_mw if plan.is_optimal else repair(dispatch, plan.output_mw)
    reserve = dispatch.reserve and dispatch.reserve.held(dispatch.limits, output_mw, plan.reserve_price)
    return build_solution(problem, output_mw, plan.price, multipliers=plan.multipliers, reserve=reserve)


def _best_plan(problem: Problem, dispatch: Dispatch, deadline: float) -> Plan:
    plan = merit_order(dispatch)
    quadratic = problem.losses.quadratic
    if quadratic is not None and quadratic.any():
        from ed_engine.solvers.convex.kron import solve_with_losses

        return solve_with_losses(dispatch, quadratic, plan, deadline)
    if dispatch.allows(plan.output_mw):
        return plan
    from ed_engine.solvers.convex.coupled import solve_coupled

    return solve_coupled(dispatch, plan, deadline)
