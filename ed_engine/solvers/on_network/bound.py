"""Lower bounds for a problem whose linear losses are only a floor: the true loss may be anything above them."""

from dataclasses import replace

import numpy as np

from ed_engine.model import Fleet, Floats, Problem, Solution, State
from ed_engine.solvers.convex.reserve import ReserveRules
from ed_engine.solvers.limits import Limits, operating_limits


def priced_bound(problem: Problem, solution: Solution) -> float:
    """The Lagrangian at the solution's multipliers. Valve ripples and zones only add cost, so they are left out."""
    hours, limits, nothing_mw = problem.horizon.hours, _loosest_limits(problem), np.zeros(problem.online.shape)
    # With a floor the balance is an inequality, so it can take no negative price.
    worth = np.clip(solution.price, 0.0, problem.lost_load_cost) * hours
    total = worth @ (problem.net_demand_mw + problem.losses.constant_mw)
    per_mw = worth[:, None] * (problem.losses.gradient(nothing_mw) - 1)
    per_held_mw = np.zeros(per_mw.shape)

    if given := solution.multipliers:
        for sign, multiplier, step_mw in ((1, given.ramp_up, limits.rise_mw), (-1, given.ramp_down, limits.fall_mw)):
            used = np.where(np.isfinite(step_mw), np.fmax(multiplier, 0.0), 0.0)
            total -= used[used > 0] @ step_mw[used > 0]
            per_mw += sign * (used - np.roll(used, -1, axis=0))  # the first row, which wraps round, is zero
            per_held_mw += used * (sign > 0)
        if (water := problem.water) and given.water is not None:
            for budget, value in enumerate(np.fmax(given.water, 0.0)):
                span = slice(water.first[budget], water.stop[budget])
                total -= value * water.energy_mwh[budget]
                per_mw[span, water.unit[budget]] += value * hours[span]

    most_held_mw = nothing_mw
    if (rules := ReserveRules.of(problem)) and solution.reserve:
        paid = np.clip(solution.reserve.price, 0.0, rules.shortfall_cost) * hours
        total += paid @ rules.required_mw
        per_held_mw -= paid[:, None]
        most_held_mw = np.where(per_held_mw < 0, rules.most_mw, 0.0)
    return float(total + _least_cost(problem, limits, per_mw, per_held_mw, most_held_mw).sum(where=problem.online))


def with_free_spill(problem: Problem) -> Problem:
    """The same problem with a way to burn any power for nothing, so that any method's bound on it covers every loss.

    The way is a free unit that the loss cancels at full output: each MW by which it backs off is one more MW lost.
    """
    losses, start, intervals = problem.losses, problem.start, len(problem.horizon)
    delivered = 1 - losses.gradient(problem.upper_mw)
    most_delivered_mw = np.maximum(delivered * problem.lower_mw, delivered * problem.upper_mw).sum(axis=1)
    spill_mw = max(float((most_delivered_mw - problem.net_demand_mw - losses.constant_mw).max()), 1.0)
    reserve = problem.reserve
    return replace(
        problem,
        fleet=problem.fleet + Fleet.of(["spill"], kind="renewable", p_max_mw=spill_mw),
        online=np.column_stack([problem.online, np.ones(intervals, bool)]),
        lower_mw=np.column_stack([problem.lower_mw, np.zeros(intervals)]),
        upper_mw=np.column_stack([problem.upper_mw, np.full(intervals, spill_mw)]),
        start=State(
            np.append(start.output_mw, np.nan), np.append(start.online, True), np.append(start.hours_in_state, np.inf)
        ),
        losses=replace(
            losses,
            constant_mw=losses.constant_mw + spill_mw,
            linear=np.column_stack([1 - delivered, np.zeros(intervals)]),
        ),
        reserve=reserve and replace(reserve, providers=np.append(reserve.providers, False)),
    )


def _loosest_limits(problem: Problem) -> Limits:
    """A zone can force a unit past its ramp, so a unit with zones keeps only its plain range."""
    limits = operating_limits(problem)
    has_zones = np.array(list(map(bool, problem.fleet.prohibited_zones)))
    return Limits(
        np.where(has_zones, problem.lower_mw, limits.lower_mw),
        np.where(has_zones, problem.upper_mw, limits.upper_mw),
        np.where(has_zones, np.inf, limits.rise_mw),
        np.where(has_zones, np.inf, limits.fall_mw),
    )


def _least_cost(problem: Problem, limits: Limits, per_mw: Floats, per_held_mw: Floats, most_held_mw: Floats) -> Floats:
    """Of each unit in each interval. It lies at an end of a piece, where reserve starts to yield, or at a vertex."""
    hours, least = problem.horizon.hours[:, None], np.full(per_mw.shape, np.inf)
    for from_mw, to_mw, cost_const, cost_linear, cost_quad in zip(*problem.fleet.pieces, strict=True):
        low_mw, high_mw = np.maximum(limits.lower_mw, from_mw), np.minimum(limits.upper_mw, to_mw)
        slope, bend = hours * cost_linear + per_mw, hours * cost_quad
        vertices_mw = (-(slope - lost) / np.where(bend > 0, 2 * bend, np.inf) for lost in (0.0, per_held_mw))
        mw = np.clip([low_mw, high_mw, limits.upper_mw - most_held_mw, *vertices_mw], low_mw, high_mw)
        held_mw = np.minimum(limits.upper_mw - mw, most_held_mw)
        cost = (hours * cost_const + (slope + bend * mw) * mw + per_held_mw * held_mw).min(axis=0)
        least = np.minimum(least, np.where(low_mw <= high_mw + 1e-9, cost, np.inf))
    return least
