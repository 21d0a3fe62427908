"""Solve, let every rule take in what the answer breaks, and solve again."""

from dataclasses import replace
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from ed_engine.formulation.program import Point
from ed_engine.formulation.rules import Formulation
from ed_engine.model import SolverError
from ed_engine.solvers.convex.coupled import CoupledSolver
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.newton import solve_by_tangents

_THREAD_POOLS = ThreadpoolController()  # looked up once, now that SciPy has loaded its BLAS
_FREE = 1e-9  # of the objective: choices that cost less were among ties


class Found(NamedTuple):
    point: Point
    is_optimal: bool
    choices_cost: float | None  # what settling either-ors added to the objective; None if there were none


def solve_in_rounds(formulation: Formulation, dispatch: Dispatch, start: Point, deadline: float) -> Found | None:
    """None when time runs out before there is any estimate."""
    solver = CoupledSolver(formulation, dispatch, deadline)
    # The matrices are small: more threads would only wait for each other, and change the rounding.
    with _THREAD_POOLS.limit(limits=1, user_api="blas"):
        if formulation.problem.grid:
            formulation.tighten(start)  # the lines that the merit order overloads save a round
        relaxed = outcome = solve_by_tangents(solver, start)
        while outcome and formulation.choose(outcome.point):
            outcome = solve_by_tangents(solver, outcome.point)
        if relaxed is None or outcome is None:
            if deadline == float("inf"):
                raise SolverError("The convex solver found no schedule. Check the case for figures of extreme size.")
            return None
        if outcome is relaxed:
            return Found(solver.with_chosen_prices(outcome), outcome.optimum is not None, None)
        choices_cost = max(outcome.objective - relaxed.objective, 0.0)
        is_free = choices_cost <= _FREE * max(abs(outcome.objective), 1.0)
        # The relaxation's duals then prove this optimum too, which those under the choices need not.
        priced = solver.with_chosen_prices(relaxed if is_free else outcome)
        return Found(replace(outcome.point, duals=priced.duals), outcome.optimum is not None, choices_cost)
