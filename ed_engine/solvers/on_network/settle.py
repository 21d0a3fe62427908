"""Close what is left between a dispatch and its load flow, by the cheapest small moves that keep every rule."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.fixed_plan import Blocks, FixedPlan
from ed_engine.formulation.ramps import OperatingLimits, operating_limits
from ed_engine.formulation.rule import ROUNDING_MW
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Floats, Losses, Problem, Solution
from ed_engine.network.load_flow import Flow
from ed_engine.network.schedule import ScheduleFlows
from ed_engine.solvers.convex import solve_plan
from ed_engine.solvers.result import build_solution

_MOST_PASSES = 8
_REACH = 100  # no unit moves further than this many times the largest imbalance
_IN_ZONE_MW = 1e-6
_FRICTION = 1e-4  # on every move, as a share of the typical price, so that no unit moves for nothing


class Settled(NamedTuple):
    solution: Solution
    flows: list[Flow]


def settle(grid: ScheduleFlows, dispatched: Solution, near: Sequence[Flow | None]) -> Settled:
    """Where the dispatch is short or in surplus anyway, or nothing can move, the difference is booked as such."""
    problem, output_mw = grid.problem, dispatched.output_mw
    flows = grid.solve(output_mw, near)
    for _ in range(_MOST_PASSES):
        short_mw = problem.demand_mw - [flow.served_mw for flow in flows]
        is_open = np.where(short_mw > 0, dispatched.unserved_mw, dispatched.surplus_mw) == 0
        if (worst_mw := np.abs(short_mw).max(where=is_open, initial=0.0)) < ROUNDING_MW / 2:
            break
        delivered = 1 - np.array([flow.loss_per_mw[: len(problem.fleet)] for flow in flows])
        tangent = Losses(short_mw + np.vecdot(delivered, output_mw) - problem.net_demand_mw, 1 - delivered)
        plan = _nearby(replace(problem, network=None, losses=tangent), output_mw, dispatched.price, worst_mw)
        moved_mw = solve_plan(Formulation(plan), np.inf).output_mw
        if np.abs(moved_mw - output_mw).max() < ROUNDING_MW / 100:
            break
        output_mw = moved_mw
        flows = grid.solve(output_mw, flows)

    as_flowed = replace(problem, losses=Losses(np.array([flow.loss_mw for flow in flows])))
    solution = build_solution(as_flowed, output_mw, dispatched.price, duals_from=dispatched, notes=dispatched.notes)
    return Settled(solution, flows)


def _nearby(problem: Problem, output_mw: Floats, price: Floats, worst_mw: float) -> FixedPlan:
    """Each cost becomes a V with its point at the present output, which is convex whatever the curve is."""
    limits = operating_limits(problem)
    near = _within_reach(problem, limits, output_mw, _REACH * worst_mw)
    room_mw = np.array([output_mw - near.lower_mw, near.upper_mw - output_mw])

    # Slopes are secants, since the unit may sit on a kink.
    probe_mw = np.clip(room_mw, 1e-6, max(worst_mw, 1e-6)) * [[[-1.0]], [[1.0]]]
    below, above = (problem.costs.per_h(output_mw + probe_mw) - problem.costs.per_h(output_mw)) / probe_mw
    value = price[:, None] * (1 - problem.losses.gradient(output_mw))
    friction = _FRICTION * max(float(np.median(np.abs(above))), 1.0)
    slopes = np.array([np.minimum(below, value) - friction, np.maximum(above, value) + friction])

    plan = FixedPlan(problem, near, top_mw=np.maximum(limits.upper_mw, output_mw))
    plan.blocks = Blocks(room_mw, slopes, np.zeros(room_mw.shape))
    return plan


def _within_reach(problem: Problem, limits: OperatingLimits, output_mw: Floats, reach_mw: float) -> OperatingLimits:
    """As far as the next limit or prohibited zone. A ramp that has given way to a zone stays as long as it is."""
    lower_mw = np.maximum(limits.lower_mw, output_mw - reach_mw)
    upper_mw = np.minimum(limits.upper_mw, output_mw + reach_mw)
    for unit, zones in enumerate(problem.fleet.prohibited_zones):
        for from_mw, to_mw in zones:
            is_below = output_mw[:, unit] <= from_mw + _IN_ZONE_MW
            upper_mw[is_below, unit] = np.minimum(upper_mw[is_below, unit], from_mw)
            lower_mw[~is_below, unit] = np.maximum(lower_mw[~is_below, unit], to_mw)
    step_mw = np.diff(output_mw, axis=0, prepend=output_mw[:1])
    return OperatingLimits(
        np.minimum(lower_mw, output_mw),
        np.maximum(upper_mw, output_mw),
        np.maximum(limits.rise_mw, step_mw),
        np.maximum(limits.fall_mw, -step_mw),
    )
