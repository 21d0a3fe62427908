"""The choice among multipliers that all prove the same optimum."""

from dataclasses import replace

import numpy as np

from ed_engine.formulation.matrix import Matrix
from ed_engine.formulation.program import Iterate, Program
from ed_engine.formulation.rule import EXACT_MW
from ed_engine.model import Floats
from ed_engine.solvers.convex.binding import BindingSystem
from ed_engine.solvers.convex.piqp_solver import estimate_with_piqp
from ed_engine.solvers.convex.polish import Optimum, polish

_LARGEST_LIMIT = 1e3  # PIQP is at home with figures up to this


def nearest_multipliers(program: Program, optimum: Optimum, wanted: Floats, weight: Floats, deadline: float) -> Iterate:
    """The optimum with the multipliers that minimise Σ weight·|y − wanted|; only an equation may want other than 0.

    They are open where more limits bind than it takes to fix the outputs. An interior point then returns the middle of
    their range, which may reach to the price of lost load.
    """
    iterate, system = optimum
    level = program.matrix @ iterate.x
    is_empty, is_full = iterate.x <= program.lower + EXACT_MW, iterate.x >= program.upper - EXACT_MW
    on_lower, on_upper = level <= program.row_lower + 2 * EXACT_MW, level >= program.row_upper - 2 * EXACT_MW
    if not system.is_for(~is_empty & ~is_full, on_lower | on_upper):
        system = BindingSystem(program, ~is_empty & ~is_full, on_lower | on_upper)
    is_open = system.redundant_rows()
    if not is_open.any():
        return iterate

    # y = wanted + rise − fall, and every column must stay content with its place.
    may_rise, may_fall = is_open & on_upper, is_open & on_lower
    touched = (abs(program.matrix).transposed() @ is_open.astype(np.float64) > 0) & ~(is_empty & is_full)
    rises, falls = (program.matrix.part(may, touched).transposed() for may in (may_rise, may_fall))
    cost, rise_count = np.concatenate([weight[may_rise], weight[may_fall]]), rises.shape[1]
    falls = falls._replace(column=falls.column + rise_count, value=-falls.value)
    y, reduced_cost = np.where(is_open, wanted, iterate.y), program.reduced_cost(iterate)
    margin = np.where(is_empty, reduced_cost.clip(min=0.0), reduced_cost.clip(max=0.0) * is_full)
    indifferent = program.matrix.transposed() @ (iterate.y - y) - margin
    choice = Program.linear(
        cost=cost,
        matrix=Matrix.sum_of([rises, falls], (rises.shape[0], len(cost))),
        row_lower=np.where(is_full, -np.inf, indifferent)[touched],
        row_upper=np.where(is_empty, np.inf, indifferent)[touched],
    )
    moves = _solve_linear(choice, np.abs(indifferent[touched]).max(initial=0.0), deadline)
    if moves is None:
        return iterate
    y[may_rise] += moves[:rise_count]
    y[may_fall] -= moves[rise_count:]
    return Iterate(iterate.x, y)


def _solve_linear(program: Program, largest_limit: float, deadline: float) -> Floats | None:
    scale = max(largest_limit / _LARGEST_LIMIT, 1.0)
    scaled = replace(program, row_lower=program.row_lower / scale, row_upper=program.row_upper / scale)
    estimate = estimate_with_piqp(scaled, deadline)
    optimum = estimate and polish(program, Iterate(estimate.x * scale, estimate.y), deadline)
    return optimum.iterate.x if optimum else None
