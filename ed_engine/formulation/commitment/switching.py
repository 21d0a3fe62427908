"""The on, start and stop variables: minimum times, and start costs by time off."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.commitment.timing import HALF_SECOND_H, Timing, elapsed_hours
from ed_engine.formulation.linear import Linear, earlier
from ed_engine.model import Commitment, Flags, Floats, Ints, Problem, StartCost


class Switches(NamedTuple):
    """A unit stops in its first interval off."""

    on: Linear
    start: Linear
    stop: Linear
    can_start: Flags
    can_stop: Flags


def add_switches(
    builder: ProgramBuilder,
    problem: Problem,
    commitment: Commitment,
    timing: Timing,
    cost_while_on: Floats,
    block: Ints,
) -> Switches:
    may_have_been_on = np.vstack([timing.was_on, timing.may_be_on[:-1]])
    must_have_been_on = np.vstack([timing.was_on, timing.must_be_on[:-1]])
    can_start, can_stop = timing.may_be_on & ~must_have_been_on, may_have_been_on & ~timing.must_be_on
    dearest_start = np.array([max((tier.cost for tier in tiers), default=0.0) for tiers in commitment.start_costs])

    add_binaries = partial(builder.add_columns, upper=1, is_integer=True, block=block)
    on = add_binaries("on", timing.may_be_on, cost=cost_while_on, lower=timing.must_be_on)
    start = add_binaries(None, can_start, cost=dearest_start + _start_fuel_cost(problem))
    stop = add_binaries(None, can_stop)

    was_on = np.zeros(can_start.shape)
    was_on[0] = timing.was_on
    builder.add_rows(None, can_start | can_stop, on - on.earlier() - start + stop, lower=was_on, upper=was_on)
    # Rajan and Takriti's rows, which are the convex hull of the minimum times.
    builder.add_rows(None, timing.may_be_on & ~timing.must_be_on, _still_binding(start, timing.up_until) - on, upper=0)
    builder.add_rows(None, timing.may_be_on, _still_binding(stop, timing.down_until) + on, upper=1)

    switches = Switches(on, start, stop, can_start, can_stop)
    _add_cheaper_starts(builder, problem, commitment, timing, switches, dearest_start, block)
    return switches


def start_costs(problem: Problem, commitment: Commitment, plan: Flags) -> Floats:
    off_h = np.zeros(plan.shape)
    off_h[0] = np.where(problem.start.online, 0.0, problem.start.hours_in_state)
    for t in range(1, len(plan)):
        off_h[t] = np.where(plan[t - 1], 0.0, off_h[t - 1] + problem.horizon.hours[t - 1])
    cost = np.column_stack(list(map(_cost_of_start, commitment.start_costs, off_h.T))) + _start_fuel_cost(problem)
    return np.where(plan & ~np.vstack([problem.start.online, plan[:-1]]), cost, 0.0)


def _cost_of_start(tiers: Sequence[StartCost], off_h: Floats) -> Floats:
    from_h, cost = np.array(tiers or [StartCost(0.0, 0.0)], dtype=float).T
    return np.asarray(cost[np.searchsorted(from_h[1:], off_h + HALF_SECOND_H)])


def _start_fuel_cost(problem: Problem) -> Floats | float:
    return problem.costs.start_fuel_cost if problem.commitment else 0.0


def _still_binding(switch: Linear, until: Ints) -> Linear:
    """The switches made at or before each interval whose minimum time has not run out by then."""
    interval = np.arange(len(until))[:, None]
    terms = ((earlier(until, steps, 0) > interval) * switch.earlier(steps) for steps in range((until - interval).max()))
    return sum(terms, Linear())


def _add_cheaper_starts(
    builder: ProgramBuilder,
    problem: Problem,
    commitment: Commitment,
    timing: Timing,
    switches: Switches,
    dearest: Floats,
    block: Ints,
) -> None:
    """Knueven, Ostrowski and Watson's matching: a start that is paired with an earlier stop gets a rebate."""
    tier_costs = [[tier.cost for tier in tiers] for tiers in commitment.start_costs]
    elapsed_h = elapsed_hours(problem)
    for unit in np.flatnonzero([len(set(costs)) > 1 for costs in tier_costs]):
        # Arrays are [start, stop]. The first stop is the one before the horizon.
        was_off = np.append(~timing.was_on[unit], np.zeros(len(elapsed_h), bool))
        off_h = elapsed_h[:, None] - np.append(-problem.start.hours_in_state[unit], elapsed_h)
        rebate = dearest[unit] - _cost_of_start(commitment.start_costs[unit], off_h)
        can_pair = np.arange(len(elapsed_h))[:, None] >= np.append(0, timing.down_until[:, unit])
        can_pair &= switches.can_start[:, unit, None] & np.append(was_off[0], switches.can_stop[:, unit])
        # Where waiting makes a start cheaper, pairing every start keeps it from picking an older stop.
        must_pair = tier_costs[unit] != sorted(tier_costs[unit])
        can_pair &= must_pair | (rebate > 0)
        pair = builder.add_columns(None, can_pair, cost=-rebate, upper=1, block=block[unit])
        lower = 0 if must_pair else -np.inf
        builder.add_rows(None, can_pair.any(axis=1), pair - switches.start[:, unit], lower=lower, upper=0)
        by_stop = builder.add_rows(None, can_pair.any(axis=0), Linear(), upper=was_off)
        builder.enter(by_stop[None], pair)
        builder.enter(by_stop[1:], -1.0 * switches.stop[:, unit])
