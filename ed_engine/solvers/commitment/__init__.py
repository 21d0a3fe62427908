"""Choose which thermal units are on, then dispatch them."""

from dataclasses import replace
from time import monotonic

import numpy as np

from ed_engine.model import Commitment, Flags, Problem, Progress, Solution, relative_gap
from ed_engine.model.penalty import ample_price
from ed_engine.solvers.commitment.costs import CostLines, start_costs
from ed_engine.solvers.commitment.formulation import formulate
from ed_engine.solvers.commitment.merit_order import guess_by_merit
from ed_engine.solvers.commitment.rules import Rules, later, settle_rules
from ed_engine.solvers.commitment.search import Search
from ed_engine.solvers.convex import solve_convex

__all__ = ["solve_with_commitment"]

_CURVE_SHARE = 0.2  # of the gap, set aside for what the cost lines understate
_DISPATCH_S_PER_OUTPUT = 5e-4  # time kept back for the dispatch
_LEAST_DISPATCH_S = 60.0  # cutting a dispatch short would save a moment, and could shed load


def solve_with_commitment(problem: Problem, progress: Progress | None = None) -> Solution:
    """The best schedule found within the gap or the time limit. Its bound holds for every plan."""
    commitment, limit_s = problem.commitment, problem.settings.time_limit_s
    assert commitment is not None
    deadline = monotonic() + limit_s - min(_DISPATCH_S_PER_OUTPUT * problem.online.size, limit_s / 3)
    progress = progress or (lambda *_: None)

    # Huge penalties strain the solvers. Lower ones keep the bound valid, and change nothing unless they are paid.
    mild = _with_mild_penalties(problem, commitment)
    solution = _commit(mild, commitment, None, deadline, progress)
    if _penalties(problem, solution) > _penalties(mild, solution):
        return _commit(problem, commitment, solution, deadline, progress)
    return solution


def _with_mild_penalties(problem: Problem, commitment: Commitment) -> Problem:
    price, reserve = ample_price(problem.fleet, commitment, len(problem.horizon)), problem.reserve
    return replace(
        problem,
        lost_load_cost=min(problem.lost_load_cost, price),
        reserve=reserve and replace(reserve, shortfall_cost=min(reserve.shortfall_cost, price / 10)),
    )


def _penalties(problem: Problem, solution: Solution) -> float:
    per_h = problem.lost_load_cost * (solution.unserved_mw + solution.surplus_mw)
    if problem.reserve and solution.reserve:
        per_h = per_h + problem.reserve.shortfall_cost * solution.reserve.short_mw
    return float(per_h @ problem.horizon.hours)


def _commit(
    problem: Problem, commitment: Commitment, earlier: Solution | None, deadline: float, progress: Progress
) -> Solution:
    """Search and dispatch, with finer cost lines each time until the gap is met. `earlier` lends its plan and bound."""
    settings, fleet, rules = problem.settings, problem.fleet, settle_rules(problem, commitment)
    guess, bound = guess_by_merit(problem, rules), -np.inf
    if earlier:
        guess = guess._replace(plan=earlier.online)
        bound = bound if earlier.lower_bound is None else earlier.lower_bound
    curve_gap = settings.gap * _CURVE_SHARE * fleet.pieces.cost_quad.any()
    lines = CostLines.under(fleet, len(problem.horizon), curve_gap)

    solutions = list[Solution]()
    while True:
        formulation = formulate(problem, commitment, rules, lines)
        search = Search(problem, rules, formulation, settings.gap - curve_gap, deadline, progress)
        latest = _dispatch(problem, commitment, rules, search.run(guess, bound))
        solutions.append(latest)
        best, bound = min(solutions, key=lambda solution: solution.objective), search.lower_bound
        refined = lines.refined(fleet, latest.output_mw, latest.online)
        if refined is None or monotonic() > deadline or (relative_gap(best.objective, bound) or 0) <= settings.gap:
            return replace(best, lower_bound=min(bound, best.objective) if np.isfinite(bound) else None)
        lines, guess = refined, guess._replace(plan=best.online)


def _dispatch(problem: Problem, commitment: Commitment, rules: Rules, plan: Flags) -> Solution:
    reserve = problem.reserve
    if reserve and reserve.covers_largest_unit:
        # Settled here, because a unit that is about to stop counts with its whole cap.
        largest_mw = (problem.upper_mw * plan * problem.fleet.is_kind("thermal")).max(axis=1)
        reserve = replace(reserve, required_mw=np.maximum(reserve.required_mw, largest_mw), covers_largest_unit=False)
    upper_mw = np.where(later(plan, 1, True), problem.upper_mw, rules.stop_mw)
    planned = replace(
        problem,
        online=plan,
        lower_mw=problem.lower_mw * plan,
        upper_mw=upper_mw * plan,
        reserve=reserve,
        commitment=None,
        settings=replace(problem.settings, time_limit_s=max(problem.settings.time_limit_s, _LEAST_DISPATCH_S)),
    )
    solution, start_cost = solve_convex(planned), start_costs(problem, commitment, plan)
    objective = solution.objective + float(start_cost.sum())
    return replace(solution, cost=solution.cost + start_cost, start_cost=start_cost, objective=objective)
