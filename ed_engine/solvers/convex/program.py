"""A sparse convex quadratic program, and its approximate solution by PIQP."""

from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

import numpy as np
import piqp

from ed_engine.model import Floats
from ed_engine.solvers.convex.matrix import Matrix

_MOST_ITERATIONS = 120
_TOLERANCES = 1e-9, 1e-6, 1e-3
_SLOWEST_SOLVE = 1000  # times as long as the set-up


class Point(NamedTuple):
    x: Floats
    y: Floats  # per row: above zero where its upper limit binds, below zero where its lower limit does

    def moved(self, step: "Point", times: float) -> "Point":
        return Point(self.x + times * step.x, self.y + times * step.y)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x + ½·xᵀ·hessian·x, with 0 ≤ x ≤ most and row_lower ≤ rows·x ≤ row_upper."""

    cost: Floats
    hessian: Matrix
    most: Floats
    rows: Matrix
    row_lower: Floats
    row_upper: Floats

    def reduced_cost(self, point: Point) -> Floats:
        return np.asarray(self.cost + self.hessian @ point.x + self.rows.transposed() @ point.y)


def estimate_with_piqp(program: Program, deadline: float) -> Point | None:
    """PIQP's last iterate, converged or not; None if there is no time for one."""
    started = monotonic()
    if started >= deadline:
        return None
    is_equation = program.row_lower == program.row_upper
    solver = piqp.SparseSolver()
    settings = solver.settings
    # Every program here has a solution, even where its limits leave no room and PIQP would give up.
    settings.infeasibility_threshold = np.inf
    settings.eps_primal_inf = settings.eps_dual_inf = 1e-300
    solver.setup(
        P=program.hessian.compressed(),
        c=program.cost,
        A=program.rows.part(is_equation).compressed(),
        b=program.row_upper[is_equation],
        G=program.rows.part(~is_equation).compressed(),
        h_l=program.row_lower[~is_equation],
        h_u=program.row_upper[~is_equation],
        x_l=np.zeros(len(program.cost)),
        x_u=program.most,
    )
    most_iterations, set_up = _MOST_ITERATIONS, monotonic()
    if set_up + (set_up - started) * _SLOWEST_SOLVE > deadline:
        # PIQP has no clock, so time its start and first iteration, which cost about the same, and allow as many as fit.
        settings.max_iter = 1
        solver.solve()
        now = monotonic()
        most_iterations = int(np.clip(2 * (deadline - now) / max(now - set_up, 1e-6), 1, _MOST_ITERATIONS))
    settings.max_iter = most_iterations
    # Asked for more digits than it can reach, PIQP wanders off again; so ask for fewer then.
    for tolerance in _TOLERANCES:
        settings.eps_abs = settings.eps_duality_gap_abs = tolerance
        settings.eps_rel = settings.eps_duality_gap_rel = tolerance * 1e-4
        started = monotonic()
        if solver.solve() == piqp.PIQP_SOLVED or 2 * monotonic() - started > deadline:
            break
        settings.iterative_refinement_always_enabled = True

    result = solver.result
    y = np.empty(len(is_equation))
    y[is_equation], y[~is_equation] = result.y, result.z_u - result.z_l
    point = Point(np.array(result.x), y)
    return point if np.isfinite(point.x).all() and np.isfinite(y).all() else None
