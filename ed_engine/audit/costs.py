"""What a schedule costs, by the audit's own arithmetic."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.findings import Finding, breaches
from ed_engine.audit.switching import SECOND_H, Switching
from ed_engine.model import Floats, Problem, Solution
from ed_engine.model.fleet import BREAKPOINT_MW, PieceTable

COST_RTOL = 1e-9


def production_cost(problem: Problem, output_mw: Floats, switching: Switching) -> Floats:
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
    if prices := problem.prices:
        fuel_per_h = fleet.fuel_const + fleet.heat_rate * output_mw + fleet.fuel_quad * output_mw**2
        per_h += prices.per_fuel * fuel_per_h + prices.per_mwh * output_mw
    return np.where(switching.online, per_h, 0.0) * problem.horizon.hours[:, None] + start_costs(problem, switching)


def start_costs(problem: Problem, switching: Switching) -> Floats:
    """With the fuel of each start. Without commitment, coming back from an outage is free."""
    costs = np.zeros(switching.online.shape)
    if problem.commitment:
        for t, unit in np.argwhere(switching.starts):
            if tiers := problem.commitment.start_costs[unit]:
                reached = [tier for tier in tiers if tier.off_h <= switching.elapsed_h[t, unit] + SECOND_H]
                costs[t, unit] = (reached[-1] if reached else tiers[0]).cost
        if problem.prices:
            costs += switching.starts * problem.prices.per_fuel * problem.fleet.start_fuel
    return costs


def cost_pieces(problem: Problem) -> Iterator[PieceTable]:
    """Each piece of the smooth cost per hour, at the prices. Its arrays broadcast to [interval, unit]."""
    fleet, prices = problem.fleet, problem.prices
    last = len(fleet.pieces.from_mw) - 1
    for number, (from_mw, to_mw, const, linear, quad) in enumerate(zip(*fleet.pieces, strict=True)):
        if prices:
            const = const + prices.per_fuel * fleet.fuel_const
            linear = linear + prices.per_fuel * fleet.heat_rate + prices.per_mwh
            quad = quad + prices.per_fuel * fleet.fuel_quad
        from_mw = from_mw - np.inf if number == 0 else from_mw
        to_mw = to_mw + np.inf if number == last else to_mw
        yield PieceTable(from_mw, to_mw, const, linear, quad)


def marginal_cost(problem: Problem, output_mw: Floats) -> Floats:
    """Per MWh, of the smooth cost."""
    first, *others = cost_pieces(problem)
    slope = first.cost_linear + 2 * first.cost_quad * output_mw
    for piece in others:
        slope = np.where(output_mw > piece.from_mw, piece.cost_linear + 2 * piece.cost_quad * output_mw, slope)
    return slope


def has_convex_costs(problem: Problem) -> bool:
    bends_down = any((piece.cost_quad < 0).any() for piece in cost_pieces(problem))
    return problem.fleet.has_convex_curves and not problem.fleet.has_valve_points and not bends_down


def cost_findings(problem: Problem, solution: Solution, cost: Floats, objective: float) -> Iterator[Finding]:
    tolerance = COST_RTOL * np.abs(cost) + 1e-6
    misstated = np.abs(solution.cost - cost)
    yield from breaches(problem, "cost", misstated, "the cost is misstated by {:,.6g}".format, tolerance, per_mw=0)
    if problem.commitment or solution.start_cost is not None:
        stated = 0.0 if solution.start_cost is None else solution.start_cost
        misstated = np.abs(stated - start_costs(problem, Switching(problem, solution.online)))
        yield from breaches(problem, "cost", misstated, "the start cost is off by {:,.6g}".format, tolerance, per_mw=0)
    error = abs(solution.objective - objective)
    if not error <= COST_RTOL * (abs(objective) + np.abs(cost).sum()) + 1e-6:
        yield Finding("cost", f"the objective is {objective:,.2f}, not {solution.objective:,.2f}", None, None, error, 0)
