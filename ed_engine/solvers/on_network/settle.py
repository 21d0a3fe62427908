"""Close what is left between a dispatch and its load flow, by the cheapest small moves that keep every rule."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ed_engine.model import Floats, Losses, Problem, Solution
from ed_engine.network.load_flow import Flow
from ed_engine.network.schedule import ScheduleFlows
from ed_engine.solvers.convex.reserve import ReserveRules
from ed_engine.solvers.limits import Limits, operating_limits
from ed_engine.solvers.result import ROUNDING_MW, build_solution

_MOST_PASSES = 8
_REACH = 100  # no unit moves further than this many times the largest imbalance
_IN_ZONE_MW = 1e-6


class Settled(NamedTuple):
    solution: Solution
    flows: list[Flow]


def settle(grid: ScheduleFlows, dispatched: Solution, near: Sequence[Flow | None]) -> Settled:
    """Where the dispatch is short or in surplus anyway, or nothing can move, the difference is booked as such."""
    problem, output_mw = grid.problem, dispatched.output_mw
    limits = operating_limits(problem)
    flows = grid.solve(output_mw, near)
    for _ in range(_MOST_PASSES):
        short_mw = problem.demand_mw - [flow.served_mw for flow in flows]
        short_mw[np.where(short_mw > 0, dispatched.unserved_mw, dispatched.surplus_mw) > 0] = 0.0
        if np.abs(short_mw).max() < ROUNDING_MW / 2:
            break
        delivered = 1 - np.array([flow.loss_per_mw[: len(problem.fleet)] for flow in flows])
        move_mw = _cheapest_move_mw(problem, limits, dispatched, output_mw, delivered, short_mw)
        if np.abs(move_mw).max() < ROUNDING_MW / 100:
            break
        output_mw = output_mw + move_mw
        flows = grid.solve(output_mw, flows)

    reserve, rules = dispatched.reserve, ReserveRules.of(problem)
    if reserve and rules and output_mw is not dispatched.output_mw:
        reserve = rules.held(limits, output_mw, reserve.price)
    as_flowed = replace(problem, losses=Losses(np.array([flow.loss_mw for flow in flows])))
    solution = build_solution(
        as_flowed,
        output_mw,
        dispatched.price,
        multipliers=dispatched.multipliers,
        reserve=reserve,
        notes=dispatched.notes,
    )
    return Settled(solution, flows)


def _cheapest_move_mw(
    problem: Problem, limits: Limits, dispatched: Solution, output_mw: Floats, delivered: Floats, short_mw: Floats
) -> Floats:
    """A linear program in each unit's move up and down, scaled so that the solver's tolerance is far below ours."""
    from scipy.optimize import linprog

    scale_mw, intervals = np.abs(short_mw).max(), len(short_mw)
    room_mw = _room_mw(problem, limits, output_mw).clip(0.0, _REACH * scale_mw)

    # What a move costs beyond the worth of the power, by a secant, since the unit may sit on a kink.
    probe_mw = np.clip(room_mw, 1e-6, max(scale_mw, 1e-6)) * [[[1.0]], [[-1.0]]]
    rise = problem.fleet.cost_per_h(output_mw + probe_mw) - problem.fleet.cost_per_h(output_mw)
    regret = np.maximum((rise - dispatched.price[:, None] * delivered * probe_mw) / np.abs(probe_mw), 0.0)
    regret = regret / max(regret.max(), 1e-9) + 1e-4
    # What cannot be closed is better added to a shortfall or surplus that is there already.
    penalty = np.where(np.append(dispatched.unserved_mw, dispatched.surplus_mw) > 0, 5.0, 10.0) * _REACH

    def with_slacks(rows: sparse.csr_array, slack: sparse.csr_array) -> sparse.csr_array:
        return sparse.hstack([rows, -rows, slack, -slack])

    interval = np.repeat(np.arange(intervals), output_mw.shape[1])
    balance = sparse.csr_array((delivered.ravel(), (interval, np.arange(output_mw.size))))
    ties, allowance = _ties(problem, limits, output_mw)
    upper = np.append(room_mw / scale_mw, np.full(2 * intervals, np.inf))
    found = linprog(
        np.append(regret, penalty),
        A_ub=with_slacks(ties, sparse.csr_array((ties.shape[0], intervals))),
        b_ub=np.minimum(np.maximum(allowance, 0.0) / scale_mw, 1e6),
        A_eq=with_slacks(balance, sparse.eye_array(intervals)),
        b_eq=short_mw / scale_mw,
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        options={"primal_feasibility_tolerance": 1e-9},
    )
    if not found.success:
        return np.zeros(output_mw.shape)
    up_mw, down_mw = np.clip(scale_mw * found.x[: room_mw.size].reshape(room_mw.shape), 0.0, room_mw)
    return np.asarray(up_mw - down_mw)


def _room_mw(problem: Problem, limits: Limits, output_mw: Floats) -> Floats:
    """[up or down, interval, unit], as far as the next limit or prohibited zone."""
    lower_mw, upper_mw = limits.lower_mw.copy(), limits.upper_mw.copy()
    for unit, zones in enumerate(problem.fleet.prohibited_zones):
        for from_mw, to_mw in zones:
            is_below = output_mw[:, unit] <= from_mw + _IN_ZONE_MW
            upper_mw[is_below, unit] = np.minimum(upper_mw[is_below, unit], from_mw)
            lower_mw[~is_below, unit] = np.maximum(lower_mw[~is_below, unit], to_mw)
    return np.array([upper_mw - output_mw, output_mw - lower_mw])


def _ties(problem: Problem, limits: Limits, output_mw: Floats) -> tuple[sparse.csr_array, Floats]:
    """Ramps and water budgets, as rows·move ≤ allowance."""
    units, size = output_mw.shape[1], output_mw.size
    step = sparse.eye_array(size - units, size, k=units) - sparse.eye_array(size - units, size)
    rows, limit = [step, -step], [limits.rise_mw[1:].ravel(), limits.fall_mw[1:].ravel()]
    if water := problem.water:
        used = sparse.lil_array((len(water.unit), size))
        for budget, (unit, first, stop) in enumerate(zip(water.unit, water.first, water.stop, strict=True)):
            used[budget, np.arange(first, stop) * units + unit] = problem.horizon.hours[first:stop]
        rows.append(used)
        limit.append(water.energy_mwh)
    ties = sparse.vstack(rows, format="csr")
    allowance = np.concatenate(limit) - ties @ output_mw.ravel()
    return ties[np.isfinite(allowance)], allowance[np.isfinite(allowance)]
