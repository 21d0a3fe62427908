"""The on, start and stop variables: minimum times, and start costs by time off."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ed_engine.model import Commitment, Floats, Ints, Problem
from ed_engine.solvers.commitment.costs import cost_of_start
from ed_engine.solvers.commitment.program import ABSENT, ProgramBuilder, Term
from ed_engine.solvers.commitment.rules import Rules, earlier, elapsed_hours


class Switches(NamedTuple):
    """Column numbers. A unit stops in its first interval off."""

    on: Ints
    start: Ints
    stop: Ints


def add_switches(
    builder: ProgramBuilder, problem: Problem, commitment: Commitment, rules: Rules, cost_while_on: Floats
) -> Switches:
    may_have_been_on = np.vstack([rules.was_on, rules.may_be_on[:-1]])
    must_have_been_on = np.vstack([rules.was_on, rules.must_be_on[:-1]])
    can_start, can_stop = rules.may_be_on & ~must_have_been_on, may_have_been_on & ~rules.must_be_on
    dearest_start = np.array([max((tier.cost for tier in tiers), default=0.0) for tiers in commitment.start_costs])

    add_binaries = partial(builder.add_columns, upper=1, is_integer=True, block=rules.block)
    on = add_binaries(rules.may_be_on, cost=cost_while_on, lower=rules.must_be_on)
    start = add_binaries(can_start, cost=dearest_start)
    stop = add_binaries(can_stop)

    was_on = np.zeros(on.shape)
    was_on[0] = rules.was_on
    change = [(1, on), (-1, earlier(on, 1, ABSENT)), (-1, start), (1, stop)]
    builder.add_rows(can_start | can_stop, change, lower=was_on, upper=was_on)
    # Rajan and Takriti's rows, which are the convex hull of the minimum times.
    builder.add_rows(rules.may_be_on & ~rules.must_be_on, [*_still_binding(start, rules.up_until), (-1, on)], upper=0)
    builder.add_rows(rules.may_be_on, [*_still_binding(stop, rules.down_until), (1, on)], upper=1)

    switches = Switches(on, start, stop)
    _add_cheaper_starts(builder, problem, commitment, rules, switches, dearest_start)
    return switches


def _still_binding(switch: Ints, until: Ints) -> Iterator[Term]:
    """The switches made at or before each interval whose minimum time has not run out by then."""
    interval = np.arange(len(switch))[:, None]
    for steps in range((until - interval).max()):
        yield earlier(until, steps, 0) > interval, earlier(switch, steps, ABSENT)


def _add_cheaper_starts(
    builder: ProgramBuilder, problem: Problem, commitment: Commitment, rules: Rules, switches: Switches, dearest: Floats
) -> None:
    """Knueven, Ostrowski and Watson's matching: a start that is paired with an earlier stop gets a rebate."""
    tier_costs = [[tier.cost for tier in tiers] for tiers in commitment.start_costs]
    elapsed_h = elapsed_hours(problem)
    for unit in np.flatnonzero([len(set(costs)) > 1 for costs in tier_costs]):
        # Arrays are [start, stop]. The first stop is the one before the horizon.
        start, stop = switches.start[:, unit], np.append(ABSENT, switches.stop[:, unit])
        was_off = np.arange(len(stop)) == (ABSENT if rules.was_on[unit] else 0)
        off_h = elapsed_h[:, None] - np.append(-problem.start.hours_in_state[unit], elapsed_h)
        rebate = dearest[unit] - cost_of_start(commitment.start_costs[unit], off_h)
        can_pair = np.arange(len(start))[:, None] >= np.append(0, rules.down_until[:, unit])
        can_pair &= (start != ABSENT)[:, None] & ((stop != ABSENT) | was_off)
        # Where waiting makes a start cheaper, pairing every start keeps it from picking an older stop.
        must_pair = tier_costs[unit] != sorted(tier_costs[unit])
        can_pair &= must_pair | (rebate > 0)
        pair = builder.add_columns(can_pair, cost=-rebate, upper=1, block=rules.block[unit])
        builder.add_rows(can_pair.any(axis=1), [(1, pair), (-1, start)], lower=0 if must_pair else -np.inf, upper=0)
        builder.add_rows(can_pair.any(axis=0), [(1, pair.T), (-1, stop)], upper=was_off)
