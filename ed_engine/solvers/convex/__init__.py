"""Method `exact` for convex costs. SciPy and PIQP load only when the closed form is not enough."""

from dataclasses import replace
from time import monotonic

from ed_engine.model import Floats, Problem, Solution
from ed_engine.solvers.convex.dispatch import Dispatch, Plan
from ed_engine.solvers.convex.merit_order import merit_order
from ed_engine.solvers.convex.repair import repaired_plans
from ed_engine.solvers.result import build_solution

__all__ = ["solve_convex"]

_OUT_OF_TIME = (
    "The time limit ran out before the optimum was found. The schedule keeps every limit, but it may cost more, or "
    "leave more unbalanced, than it has to. Raise time_limit under [dispatch]."
)


def solve_convex(problem: Problem) -> Solution:
    """The least-cost schedule, with the prices and multipliers from which the audit proves it so."""
    deadline = monotonic() + problem.settings.time_limit_s
    dispatch, quadratic = Dispatch.of(problem), problem.losses.quadratic
    if quadratic is not None and not quadratic.any():
        quadratic = None

    uncoupled = merit_order(dispatch)
    if quadratic is None and dispatch.allows(uncoupled.output_mw):
        return _solution(problem, dispatch, uncoupled)
    coupled = _coupled_plan(dispatch, quadratic, uncoupled, deadline)
    if coupled and coupled.is_optimal:
        return _solution(problem, dispatch, coupled)

    # PIQP is given a number of iterations, so it may stop somewhat before the deadline.
    notes = (_OUT_OF_TIME,) if monotonic() > deadline - problem.settings.time_limit_s / 2 else ()
    solutions = [_solution(problem, dispatch, plan) for plan in repaired_plans(dispatch, quadratic, coupled, uncoupled)]
    least = min(solution.objective for solution in solutions)
    # Among schedules that are as good, the first comes with the best proof.
    best = next(solution for solution in solutions if solution.objective <= least + problem.settings.gap * abs(least))
    return replace(best, notes=notes)


def _coupled_plan(dispatch: Dispatch, quadratic: Floats | None, uncoupled: Plan, deadline: float) -> Plan | None:
    from ed_engine.solvers.convex.coupled import THREAD_POOLS, solve_coupled
    from ed_engine.solvers.convex.kron import solve_with_losses

    # The matrices are small: more threads would only wait for each other, and change the rounding.
    with THREAD_POOLS.limit(limits=1, user_api="blas"):
        if quadratic is None:
            outcome = solve_coupled(dispatch, deadline)
        else:
            outcome = solve_with_losses(dispatch, quadratic, uncoupled, deadline)
        return outcome.with_chosen_prices(deadline) if outcome else None


def _solution(problem: Problem, dispatch: Dispatch, plan: Plan) -> Solution:
    reserve = dispatch.reserve.held(dispatch.limits, plan.output_mw, plan.reserve_price) if dispatch.reserve else None
    return build_solution(problem, plan.output_mw, plan.price, multipliers=plan.multipliers, reserve=reserve)
