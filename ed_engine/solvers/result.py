"""From outputs to a whole Solution."""

import numpy as np

from ed_engine.model import Floats, HeldReserve, Multipliers, Problem, Solution

ROUNDING_MW = 2e-7  # an imbalance below this is arithmetic, not a shortfall; the audit allows 1e-6


def build_solution(
    problem: Problem,
    output_mw: Floats,
    price: Floats,
    *,
    lower_bound: float | None = None,
    multipliers: Multipliers | None = None,
    reserve: HeldReserve | None = None,
    notes: tuple[str, ...] = (),
) -> Solution:
    """Price the outputs, and book whatever they leave unbalanced as unserved or surplus power."""
    hours = problem.horizon.hours
    output_mw = np.where(problem.online, output_mw, 0.0)
    loss_mw = problem.losses.at(output_mw)
    short_mw = problem.net_demand_mw + loss_mw - output_mw.sum(axis=1)
    short_mw[np.abs(short_mw) < ROUNDING_MW] = 0.0
    cost = np.where(problem.online, problem.fleet.cost_per_h(output_mw), 0.0) * hours[:, None]
    objective = float(cost.sum() + problem.lost_load_cost * np.abs(short_mw) @ hours)
    if problem.reserve and reserve:
        objective += problem.reserve.shortfall_cost * float(reserve.short_mw @ hours)
    return Solution(
        method=problem.settings.method,
        output_mw=output_mw,
        online=problem.online,
        cost=cost,
        loss_mw=loss_mw,
        unserved_mw=np.maximum(short_mw, 0.0),
        surplus_mw=np.maximum(-short_mw, 0.0) + 0.0,  # no negative zero
        price=price,
        objective=objective,
        lower_bound=lower_bound,
        multipliers=multipliers,
        reserve=reserve,
        notes=notes,
    )
