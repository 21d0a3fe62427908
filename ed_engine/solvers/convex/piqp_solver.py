"""A Program's approximate solution, by PIQP."""

from time import monotonic
from typing import Literal

import numpy as np
import piqp

from ed_engine.formulation.program import Iterate, Program

_MOST_ITERATIONS = 120
_LARGEST_COST = 1e3
_SLOWEST_SOLVE = 1000  # times as long as the set-up

_Status = Literal["solved", "stalled", "out of time"]


def estimate_with_piqp(program: Program, deadline: float) -> Iterate | None:
    """PIQP's last iterate, converged or not; None if there is no time for one."""
    iterate = None
    # Asked for more digits than it can reach, PIQP wanders off again; and a vast penalty can stall it from the start.
    vast = max(float(np.abs(program.cost).max()) / _LARGEST_COST, 1.0)
    for tolerance, scale in (1e-9, 1.0), (1e-6, 1.0), (1e-8, vast), (1e-4, vast):
        if monotonic() >= deadline:
            break
        (x, y), status = _run_piqp(program.scaled(1 / scale), tolerance, deadline)
        if np.isfinite(x).all() and np.isfinite(y).all() and (status == "solved" or iterate is None):
            iterate = Iterate(x, y * scale)
        if status != "stalled":
            break
    return iterate


def _run_piqp(program: Program, tolerance: float, deadline: float) -> tuple[Iterate, _Status]:
    started, is_equation = monotonic(), program.row_lower == program.row_upper
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = tolerance
    settings.eps_rel = settings.eps_duality_gap_rel = tolerance * 1e-4
    settings.iterative_refinement_always_enabled = tolerance > 1e-9
    # Every program here has a solution, even where its limits leave no room and PIQP would give up.
    settings.infeasibility_threshold = np.inf
    settings.eps_primal_inf = settings.eps_dual_inf = 1e-300
    solver.setup(
        P=program.hessian.compressed(),
        c=program.cost,
        A=program.matrix.part(is_equation).compressed(),
        b=program.row_upper[is_equation],
        G=program.matrix.part(~is_equation).compressed(),
        h_l=program.row_lower[~is_equation],
        h_u=program.row_upper[~is_equation],
        x_l=program.lower,
        x_u=program.upper,
    )
    iterations, set_up = _MOST_ITERATIONS, monotonic()
    if set_up + (set_up - started) * _SLOWEST_SOLVE > deadline:
        # PIQP has no clock, so time its start and first iteration, which cost about the same, and allow as many as fit.
        settings.max_iter = 1
        solver.solve()
        now = monotonic()
        iterations = int(np.clip(2 * (deadline - now) / max(now - set_up, 1e-6), 1, _MOST_ITERATIONS))
    settings.max_iter = iterations
    is_solved = solver.solve() == piqp.PIQP_SOLVED

    result, y = solver.result, np.empty(len(is_equation))
    y[is_equation], y[~is_equation] = result.y, result.z_u - result.z_l
    status: _Status = "solved" if is_solved else "stalled" if iterations == _MOST_ITERATIONS else "out of time"
    return Iterate(np.array(result.x), y), status
