"""Choose a plan, dispatch it exactly, and tighten the Program until the two agree."""

from dataclasses import replace
from time import monotonic

import numpy as np

from ed_engine.formulation.commitment.units import ChosenPlan
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Problem, Progress, Solution
from ed_engine.model.penalty import ample_price
from ed_engine.solvers.convex import solve_plan
from ed_engine.solvers.mixed_integer.search import Search, allowance

_CURVE_SHARE = 0.2  # of the gap, set aside for what the cost lines understate
_DISPATCH_S_PER_OUTPUT = 5e-4  # time kept back for the dispatch
_LEAST_DISPATCH_S = 60.0  # cutting a dispatch short would save a moment, and could shed load


def solve_mixed_integer(problem: Problem, progress: Progress | None = None, best: Solution | None = None) -> Solution:
    """The best schedule found within the gap or the time limit, or `best`. Its bound holds for every plan."""
    settings, limit_s = problem.settings, problem.settings.time_limit_s
    deadline = monotonic() + limit_s - min(_DISPATCH_S_PER_OUTPUT * problem.online.size, limit_s / 3)
    curve_gap = settings.gap * _CURVE_SHARE * problem.costs.pieces.cost_quad.any()
    units = ChosenPlan(problem, curve_gap)
    mild_price = ample_price(problem.fleet, problem.commitment, len(problem.horizon), problem.prices)
    formulation = Formulation(units, mild_price)
    search = Search(formulation, settings.gap - curve_gap, deadline, progress or (lambda *_: None))
    if best and best.lower_bound is not None:
        search.lower_bound = best.lower_bound

    while True:
        plan, point = search.run()
        dispatch = Formulation(units.fixed(plan, point), formulation.mild_price)
        dispatch.learn_from(formulation)
        latest = solve_plan(dispatch, max(limit_s, _LEAST_DISPATCH_S))
        best, bound = latest if best is None or latest.objective < best.objective else best, search.lower_bound
        is_close = best.objective - bound <= allowance(settings.gap, best.objective, float(best.cost.sum()), bound)
        if is_close or monotonic() > deadline or not (search.tighten() | units.refine(latest.output_mw, latest.online)):
            return replace(best, lower_bound=min(bound, best.objective) if np.isfinite(bound) else None)
        formulation.learn_from(dispatch)
        search.start_from(best.online)
