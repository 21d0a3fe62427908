"""Choose which thermal units are on, then dispatch them."""

from dataclasses import replace
from time import monotonic

import numpy as np

from ed_engine.model import Commitment, Flags, Problem, Progress, Solution, relative_gap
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
    commitment, settings, fleet = problem.commitment, problem.settings, problem.fleet
    assert commitment is not None
    kept_back_s = min(_DISPATCH_S_PER_OUTPUT * problem.online.size, settings.time_limit_s / 3)
    deadline = monotonic() + settings.time_limit_s - kept_back_s
    rules = settle_rules(problem, commitment)
    guess = guess_by_merit(problem, rules)
    curve_gap = settings.gap * _CURVE_SHARE * fleet.pieces.cost_quad.any()
    lines = CostLines.under(fleet, len(problem.horizon), curve_gap)

    solutions, bound = list[Solution](), -np.inf
    while True:
        formulation = formulate(problem, commitment, rules, lines)
        search = Search(problem, rules, formulation, settings.gap - curve_gap, deadline, progress or (lambda *_: None))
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
