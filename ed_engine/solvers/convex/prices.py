"""The choice among multipliers that all prove the same optimum."""

import numpy as np
from scipy import sparse

from ed_engine.model import Floats
from ed_engine.solvers.convex.binding import BindingSystem
from ed_engine.solvers.convex.dispatch import EXACT_MW
from ed_engine.solvers.convex.polish import polish
from ed_engine.solvers.convex.program import Point, Program, estimate_with_piqp


def nearest_multipliers(program: Program, optimum: Point, wanted: Floats, weight: Floats, deadline: float) -> Point:
    """The optimum with the multipliers that minimise Σ weight·|y − wanted|; only an equation may want other than 0.

    They are open where more limits bind than it takes to fix the outputs. An interior point then returns the middle of
    their range, which may reach to the price of lost load.
    """
    level = program.rows @ optimum.x
    is_empty, is_full = optimum.x <= EXACT_MW, optimum.x >= program.most - EXACT_MW
    on_lower, on_upper = level <= program.row_lower + 2 * EXACT_MW, level >= program.row_upper - 2 * EXACT_MW
    is_open = BindingSystem(program, ~is_empty & ~is_full, on_lower | on_upper).redundant_rows()
    if not is_open.any():
        return optimum

    # y = wanted + rise − fall, and every column must stay content with its place.
    rises, falls = np.flatnonzero(is_open & on_upper), np.flatnonzero(is_open & on_lower)
    moved, sign = np.concatenate([rises, falls]), np.repeat([1.0, -1.0], [len(rises), len(falls)])
    effect = sparse.csr_array((program.rows[moved] * sign[:, None]).T)
    touched = (np.diff(effect.indptr) > 0) & ~(is_empty & is_full)
    y = np.where(is_open, wanted, optimum.y)
    reduced_cost = program.reduced_cost(optimum)
    margin = np.where(is_empty, reduced_cost.clip(min=0.0), reduced_cost.clip(max=0.0) * is_full)
    neutral = program.columns @ (optimum.y - y) - margin
    choice = Program(
        cost=weight[moved],
        hessian=sparse.csr_array((len(moved), len(moved))),
        most=np.full(len(moved), np.inf),
        rows=effect[touched],
        row_lower=np.where(is_full, -np.inf, neutral)[touched],
        row_upper=np.where(is_empty, np.inf, neutral)[touched],
    )
    scale = max(np.abs(neutral[touched]).max(initial=0) / 1e3, 1.0)
    from dataclasses import replace

    estimate = estimate_with_piqp(
        replace(choice, row_lower=choice.row_lower / scale, row_upper=choice.row_upper / scale), deadline
    )
    estimate = estimate and Point(estimate.x * scale, estimate.y)
    chosen = estimate and polish(choice, estimate, deadline)
    if chosen is None:
        return optimum
    return Point(optimum.x, y + np.bincount(moved, sign * chosen.x, len(y)))
