"""What a schedule costs, by the audit's own arithmetic."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.commitment import start_costs
from ed_engine.audit.findings import Finding, breaches
from ed_engine.model import Flags, Floats, Problem, Solution
from ed_engine.model.fleet import BREAKPOINT_MW

COST_RTOL = 1e-9


def production_cost(problem: Problem, output_mw: Floats, online: Flags) -> Floats:
    """[interval, unit], start costs included. Beyond its limits a unit stays on its first or last piece."""
    fleet = problem.fleet
    per_h = fleet.cost_const + fleet.cost_linear * output_mw + fleet.cost_quad * output_mw**2
    for unit, curve in enumerate(fleet.cost_curves):
        if curve:
            from_mw, to_mw, const, linear, quad = np.array(curve, dtype=np.float64).T
            from_mw[0], to_mw[-1] = -np.inf, np.inf
            mw = output_mw[:, unit, None]
            applies = (mw >= from_mw - BREAKPOINT_MW) & (mw <= to_mw + BREAKPOINT_MW)
            per_h[:, unit] = np.min(const + linear * mw + quad * mw**2, axis=1, where=applies, initial=np.inf)
    if fleet.valve_amplitude.any():
        per_h += np.abs(fleet.valve_amplitude * np.sin(fleet.valve_frequency * (fleet.p_min_mw - output_mw)))
    return np.where(online, per_h, 0.0) * problem.horizon.hours[:, None] + start_costs(problem, online)


def penalties(problem: Problem, solution: Solution) -> float:
    per_h = problem.lost_load_cost * (solution.unserved_mw + solution.surplus_mw)
    if problem.reserve and solution.reserve:
        per_h += problem.reserve.shortfall_cost * solution.reserve.short_mw
    return float(per_h @ problem.horizon.hours)


def cost_findings(problem: Problem, solution: Solution, cost: Floats, objective: float) -> Iterator[Finding]:
    tolerance = COST_RTOL * np.abs(cost) + 1e-6
    yield from breaches(
        problem, "cost", np.abs(solution.cost - cost), lambda by: f"the cost is misstated by {by:,.6g}", tolerance
    )
    if problem.commitment:
        stated = 0.0 if solution.start_cost is None else solution.start_cost
        misstated = np.abs(stated - start_costs(problem, solution.online))
        yield from breaches(problem, "cost", misstated, lambda by: f"the start cost is off by {by:,.6g}", tolerance)
    error = abs(solution.objective - objective)
    if not error <= COST_RTOL * (abs(objective) + np.abs(cost).sum()) + 1e-6:
        yield Finding("cost", f"the objective is {objective:,.2f}, not {solution.objective:,.2f}", amount=error)
