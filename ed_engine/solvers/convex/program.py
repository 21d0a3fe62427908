"""A sparse convex quadratic program, and its approximate solution by PIQP."""

from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from ed_engine.model import Floats

_MOST_ITERATIONS = 200
_SLOWEST_ITERATION = 20  # one iteration takes less than this many times the set-up


class Point(NamedTuple):
    x: Floats
    y: Floats  # per row: above zero where its upper limit binds, below zero where its lower limit does


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x + ½·xᵀ·hessian·x, with 0 ≤ x ≤ most and row_lower ≤ rows·x ≤ row_upper."""

    cost: Floats
    hessian: sparse.csr_array
    most: Floats
    rows: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def reduced_cost(self, point: Point) -> Floats:
        return np.asarray(self.cost + self.hessian @ point.x + point.y @ self.rows)


def estimate_with_piqp(program: Program, deadline: float) -> Point | None:
    """PIQP's last iterate, converged or not; None if there is no time for one."""
    started = monotonic()
    if started >= deadline:
        return None
    is_equation = program.row_lower == program.row_upper
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 1e-9
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-13
    solver.setup(
        P=sparse.csc_matrix(program.hessian),
        c=program.cost,
        A=sparse.csc_matrix(program.rows[is_equation]),
        b=program.row_upper[is_equation],
        G=sparse.csc_matrix(program.rows[~is_equation]),
        h_l=program.row_lower[~is_equation],
        h_u=program.row_upper[~is_equation],
        x_l=np.zeros(len(program.cost)),
        x_u=program.most,
    )
    settings.max_iter = _MOST_ITERATIONS
    set_up = monotonic()
    if set_up + (set_up - started) * _SLOWEST_ITERATION * _MOST_ITERATIONS > deadline:
        # PIQP has no clock, so time its start and first iteration, and allow as many as fit.
        settings.max_iter = 1
        solver.solve()
        now = monotonic()
        settings.max_iter = int(np.clip((deadline - now) / max(now - set_up, 1e-6) * 2, 1, _MOST_ITERATIONS))
    solver.solve()

    result = solver.result
    y = np.empty(len(is_equation))
    y[is_equation], y[~is_equation] = result.y, result.z_u - result.z_l
    point = Point(np.array(result.x), y)
    return point if np.isfinite(point.x).all() and np.isfinite(y).all() else None
