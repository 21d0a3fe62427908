"""The cheapest relaxation first, and then only the rows that it breaks."""

from dataclasses import replace
from time import monotonic

import numpy as np

from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.program import Point
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Problem, Solution
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.merit_order import merit_order
from ed_engine.solvers.convex.repair import repaired_points

_OUT_OF_TIME = (
    "The time limit ran out before the optimum was found. The schedule keeps every limit, but it may cost more, or "
    "leave more unbalanced, than it has to. Raise time_limit under [dispatch]."
)


def solve_convex(problem: Problem) -> Solution:
    """The least-cost schedule, with the prices and multipliers from which the audit proves it so."""
    return solve_plan(Formulation(FixedPlan(problem)), problem.settings.time_limit_s)


def solve_plan(formulation: Formulation, time_limit_s: float) -> Solution:
    units, problem = formulation.units, formulation.problem
    assert isinstance(units, FixedPlan)
    can_be_repaired = all(rule.can_be_repaired for rule in formulation.rules)
    deadline = monotonic() + time_limit_s if can_be_repaired else np.inf
    dispatch = Dispatch.of(units)
    uncoupled = merit_order(dispatch)
    is_exact = problem.losses.quadratic is None or not problem.losses.quadratic.any()
    if is_exact and units.keeps_ramps(uncoupled.output_mw) and not formulation.tighten(uncoupled):
        return formulation.solution(uncoupled)

    from ed_engine.solvers.convex.rounds import solve_in_rounds

    found = solve_in_rounds(formulation, dispatch, uncoupled, deadline)
    if found and (found.is_optimal or not can_be_repaired):
        return _with_bound(formulation, found.point, found.choices_cost)

    # PIQP is given a number of iterations, so it may stop somewhat before the deadline.
    notes = (_OUT_OF_TIME,) if monotonic() > deadline - time_limit_s / 2 else ()
    points = repaired_points(formulation, dispatch, found and found.point, uncoupled)
    solutions = [formulation.solution(point) for point in points]
    least = min(solution.objective for solution in solutions)
    # Among schedules that are as good, the first comes with the best proof.
    best = next(solution for solution in solutions if solution.objective <= least + problem.settings.gap * abs(least))
    return replace(best, notes=best.notes + notes)


def _with_bound(formulation: Formulation, point: Point, choices_cost: float | None) -> Solution:
    """The duals are the proof, so a bound is stated only where they may fall short."""
    solution, problem, curvature = formulation.solution(point), formulation.problem, formulation.curvature(point)
    if curvature is not None and problem.losses.is_fixed:
        is_concave = curvature + 2 * problem.costs.pieces.cost_quad.min(axis=0) < -1e-12
        if (is_concave & (problem.upper_mw > problem.lower_mw)).any():
            return replace(solution, lower_bound=-np.inf)
    return solution if choices_cost is None else replace(solution, lower_bound=solution.objective - choices_cost)
