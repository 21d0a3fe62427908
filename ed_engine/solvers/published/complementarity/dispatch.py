"""Cut a horizon where no ramp ties it, and solve the conditions of each part."""

from collections.abc import Iterator
from time import monotonic

import numpy as np

from ed_engine.formulation.ramps import operating_limits
from ed_engine.model import Floats, InputError, Multipliers, Problem, Solution
from ed_engine.solvers.published.complementarity.conditions import Conditions, Layout, conditions_of
from ed_engine.solvers.published.complementarity.least_squares import levenberg_marquardt
from ed_engine.solvers.published.complementarity.lemke import lemke
from ed_engine.solvers.published.population.space import Space
from ed_engine.solvers.published.population.start import balanced_near
from ed_engine.solvers.result import build_solution

MOST_UNKNOWNS = 20_000  # beyond this, either method needs more than the default time limit
_FEWEST_UNKNOWNS = 400  # fewer unknowns cost more to set up than to solve, so they join the next intervals


def solve_by_complementarity(problem: Problem) -> Solution:
    method = problem.settings.method
    deadline_s = monotonic() + problem.settings.time_limit_s
    limits = operating_limits(problem)
    layout = Layout.of(limits)
    spans = list(_independent_spans(layout))
    _refuse_too_large(method, layout, spans)

    answers, all_solved = [], True
    for span in spans:
        conditions = conditions_of(problem, limits, layout, span)
        z, is_solved = _solve(method, conditions, deadline_s)
        answers.append(conditions.answer(z))
        all_solved &= is_solved
    output_mw, price, ramp_up, ramp_down = map(np.concatenate, zip(*answers, strict=True))

    notes: tuple[str, ...] = ()
    if not all_solved:
        cause = "reached the time limit" if monotonic() >= deadline_s else "stalled"
        notes = (
            f"{method} {cause}, so its last point was repaired into a schedule. The method exact finds the optimum.",
        )
        rng = np.random.default_rng(problem.settings.seed)
        output_mw = balanced_near(Space.of(problem), output_mw[None], rng, deadline_s)
    return build_solution(
        problem,
        output_mw.clip(limits.lower_mw, limits.upper_mw),
        price.clip(-problem.surplus_penalty, problem.lost_load_cost),
        multipliers=Multipliers(ramp_up, ramp_down),
        notes=notes,
    )


def _solve(method: str, conditions: Conditions, deadline_s: float) -> tuple[Floats, bool]:
    if method == "lcp":
        return lemke(conditions.matrix, conditions.offset, deadline_s)
    return levenberg_marquardt(conditions, deadline_s)


def _independent_spans(layout: Layout) -> Iterator[slice]:
    unknowns, first = layout.unknowns(), 0
    for seam in np.flatnonzero(~(layout.rises | layout.falls).any(axis=1)).tolist():
        if unknowns[first:seam].sum() >= _FEWEST_UNKNOWNS:
            yield slice(first, seam)
            first = seam
    yield slice(first, len(unknowns))


def _refuse_too_large(method: str, layout: Layout, spans: list[slice]) -> None:
    unknowns, intervals = max((layout.during(span).unknowns().sum(), span.stop - span.start) for span in spans)
    if unknowns > MOST_UNKNOWNS:
        raise InputError(
            f"Method {method} takes at most {MOST_UNKNOWNS:,} unknowns at once, and {intervals:,} intervals of "
            f"{layout.moves.shape[1]:,} units tied by ramps make {unknowns:,}. "
            "Use the method exact, or a shorter horizon."
        )
