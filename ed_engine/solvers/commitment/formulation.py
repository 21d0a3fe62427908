"""The commitment problem as a tight mixed-integer program.

It follows Knueven, Ostrowski and Watson, "On mixed integer programming formulations for the unit commitment problem",
widened to limits that change with time and to intervals of any length. Output is counted above the minimum.
"""

from typing import NamedTuple

import numpy as np

from ed_engine.model import Commitment, Flags, Floats, Ints, Problem, Reserve, WaterBudgets
from ed_engine.solvers.commitment.costs import CostLines
from ed_engine.solvers.commitment.program import ABSENT, Program, ProgramBuilder, Term
from ed_engine.solvers.commitment.rules import Rules, earlier, later
from ed_engine.solvers.commitment.switching import Switches, add_switches


class Formulation(NamedTuple):
    program: Program
    on: Ints  # column numbers, [interval, unit]
    balance: Ints  # row numbers, [interval]
    penalised: Ints  # the columns of unserved power, surplus power and reserve shortfall


class _Cut(NamedTuple):
    """How far a start or a stop, made near an interval, lowers the most that the unit can give in it."""

    mw: Floats
    switch: Ints
    binds_until: Ints  # a start's up_until; for a stop, its interval


def formulate(problem: Problem, commitment: Commitment, rules: Rules, lines: CostLines) -> Formulation:
    builder, hours = ProgramBuilder(), problem.horizon.hours[:, None]
    range_mw = rules.upper_mw - rules.lower_mw
    can_move = rules.may_be_on & (range_mw > 0)

    switches = add_switches(builder, problem, commitment, rules, lines.at(rules.lower_mw)[0] * hours)
    above = builder.add_columns(can_move, cost=lines.slope[0] * hours, upper=range_mw, block=rules.block)
    offered = _add_offers(builder, rules, above, can_move & (problem.reserve.providers if problem.reserve else False))
    _add_caps(builder, rules, switches, above, offered)
    _add_ramps(builder, rules, switches, above, offered)
    _add_steeper_costs(builder, problem, rules, lines, switches, above)

    always, needed_mw = np.ones(len(hours), dtype=bool), problem.net_demand_mw + problem.losses.constant_mw
    unserved, surplus = (builder.add_columns(always, cost=problem.lost_load_cost * hours[:, 0]) for _ in range(2))
    penalised = [unserved, surplus]
    minimum: Term = (rules.lower_mw, switches.on)
    unbalanced: list[Term] = [(1, unserved), (-1, surplus)]
    balance = builder.add_rows(always, [minimum, (1, above), *unbalanced], lower=needed_mw, upper=needed_mw)
    if reserve := problem.reserve:
        short = builder.add_columns(always, cost=reserve.shortfall_cost * hours[:, 0])
        raised = _add_largest_unit(builder, problem, reserve, switches.on)
        cover = [minimum, (1, offered), *unbalanced, (1, short), (-1, raised)]
        builder.add_rows(always, cover, lower=needed_mw + reserve.required_mw)
        penalised.append(short)
    if problem.water:
        _add_water(builder, problem, problem.water, [minimum, (1, above)])
    return Formulation(builder.build(), switches.on, balance, np.concatenate(penalised))


def _add_offers(builder: ProgramBuilder, rules: Rules, above: Ints, can_hold: Flags) -> Ints:
    """Output plus reserve, as one variable. HiGHS finds far stronger cuts with it than with reserve on its own."""
    range_mw = rules.upper_mw - rules.lower_mw
    offered = builder.add_columns(can_hold, upper=range_mw, block=rules.block)
    most_held_mw = np.where(rules.rise_mw < range_mw, rules.rise_mw, np.inf)
    builder.add_rows(can_hold, [(1, offered), (-1, above)], lower=0, upper=most_held_mw)
    return np.where(can_hold, offered, above)


def _add_caps(builder: ProgramBuilder, rules: Rules, switches: Switches, above: Ints, offered: Ints) -> None:
    """Cap output and reserve along the climb from a start and the descent to a stop.

    Two cuts may be added up only if the minimum up time keeps their start and their stop from both happening.
    """
    starts, stops = _cuts_after_a_start(rules, switches.start), _cuts_before_a_stop(rules, switches.stop)
    room: Term = (rules.lower_mw - rules.upper_mw, switches.on)
    can_move, stop = above != ABSENT, stops[0]

    overlap_mw = np.max([np.where(start.binds_until > stop.binds_until, 0, start.mw) for start in starts], axis=0)
    whole_starts = [room, *(start[:2] for start in starts), (np.maximum(stop.mw - overlap_mw, 0), stop.switch)]
    builder.add_rows(can_move, [(1, offered), *whole_starts], upper=0)

    whole_stop = [room, stop[:2], *_starts_beside(starts, stop.binds_until, stop.mw)]
    builder.add_rows(can_move & (overlap_mw > 0) & (stop.mw > 0), [(1, offered), *whole_stop], upper=0)

    # Reserve need not be given up until the last interval, so the descent caps output alone.
    last_stop = np.max([np.where(stop.mw > 0, stop.binds_until, 0) for stop in stops], axis=0)
    deepest_mw = np.max([stop.mw for stop in stops], axis=0)
    descent = [room, *(stop[:2] for stop in stops), *_starts_beside(starts, last_stop, deepest_mw)]
    builder.add_rows(can_move & (last_stop > stop.binds_until), [(1, above), *descent], upper=0)


def _starts_beside(starts: list[_Cut], stop_at: Ints, stop_cut_mw: Floats) -> list[Term]:
    return [
        (np.where(start.binds_until > stop_at, start.mw, np.maximum(start.mw - stop_cut_mw, 0)), start.switch)
        for start in starts
    ]


def _cuts_after_a_start(rules: Rules, start: Ints) -> list[_Cut]:
    interval = np.arange(len(start))[:, None]
    cuts, reach_mw, until = list[_Cut](), rules.start_mw, rules.up_until
    while True:
        cut_mw = np.where((until > interval) & (start != ABSENT), np.maximum(rules.upper_mw - reach_mw, 0), 0)
        if cuts and not cut_mw.any():
            return cuts
        cuts.append(_Cut(cut_mw, start, until))
        reach_mw = earlier(reach_mw, 1, np.inf) + rules.rise_mw
        start, until = earlier(start, 1, ABSENT), earlier(until, 1, 0)


def _cuts_before_a_stop(rules: Rules, stop: Ints) -> list[_Cut]:
    at = np.broadcast_to(np.arange(1, len(stop) + 1)[:, None], stop.shape)
    # A stop that comes too soon to follow a later start shows that the unit is on now.
    shows_on_before = np.maximum(later(rules.up_until, 1, 0), at + 1)
    cuts, reach_mw, stop = list[_Cut](), rules.stop_mw, later(stop, 1, ABSENT)
    while True:
        cut_mw = np.where((at < shows_on_before) & (stop != ABSENT), np.maximum(rules.upper_mw - reach_mw, 0), 0)
        if cuts and not cut_mw.any():
            return cuts
        cuts.append(_Cut(cut_mw, stop, at))
        reach_mw = later(reach_mw + rules.fall_mw + rules.forced_fall_mw, 1, np.inf)
        stop, at = later(stop, 1, ABSENT), at + 1


def _add_ramps(builder: ProgramBuilder, rules: Rules, switches: Switches, above: Ints, offered: Ints) -> None:
    """Wherever a ramp can bind. A start or a stop swaps it for the start-up or shut-down limit."""
    on, start, stop = switches
    is_tied = rules.may_be_on & earlier(rules.may_be_on, 1, False)
    lower_before_mw, above_before = earlier(rules.lower_mw, 1, 0), earlier(above, 1, ABSENT)
    lift_mw = rules.lower_mw - lower_before_mw

    rise_mw = rules.rise_mw - lift_mw
    rising = [(1, offered), (-1, above_before), (-rise_mw, on)]
    on_starting = (rise_mw - (rules.start_mw - rules.lower_mw), start)
    builder.add_rows(is_tied & (rules.rise_mw < rules.upper_mw - lower_before_mw), [*rising, on_starting], upper=0)

    fall_mw = rules.fall_mw + lift_mw
    falling = [(1, above_before), (-1, above), (-fall_mw, on), (fall_mw, start)]
    on_stopping = (lower_before_mw - earlier(rules.stop_mw, 1, 0), stop)
    forced = (-rules.forced_fall_mw, _add_first_run(builder, rules, on))
    can_bind = is_tied & (rules.fall_mw < earlier(rules.upper_mw, 1, 0) - rules.lower_mw)
    builder.add_rows(can_bind, [*falling, on_stopping, forced], upper=0)


def _add_first_run(builder: ProgramBuilder, rules: Rules, on: Ints) -> Ints:
    """Variables that can be 1 only while a unit has been on from the first interval."""
    exists = np.logical_or.accumulate(rules.forced_fall_mw[::-1] > 0)[::-1]
    first_run = builder.add_columns(exists, upper=1, block=rules.block)
    builder.add_rows(exists, [(1, first_run), (-1, on)], upper=0)
    builder.add_rows(exists & earlier(exists, 1, False), [(1, first_run), (-1, earlier(first_run, 1, ABSENT))], upper=0)
    return first_run


def _add_steeper_costs(
    builder: ProgramBuilder, problem: Problem, rules: Rules, lines: CostLines, switches: Switches, above: Ints
) -> None:
    """The first cost line is in the objective. What the others add to it lies above each of them."""
    fleet = problem.fleet
    is_used = lines.is_used[1:] & rules.may_be_on
    extra = builder.add_columns(is_used.any(axis=0), cost=problem.horizon.hours[:, None], block=rules.block)

    def clearance(cap_mw: Floats) -> Floats:
        """How far the true cost stays above each line, for outputs up to a cap."""
        return np.where(cap_mw < lines.at_mw, np.maximum(fleet.cost_per_h(cap_mw) - lines.at(cap_mw), 0), 0)[1:]

    at_minimum = lines.at(rules.lower_mw)
    on_starting, on_stopping = clearance(rules.start_mw), clearance(rules.stop_mw)
    may_do_both = rules.up_until <= np.arange(1, len(above) + 1)[:, None]
    terms: list[Term] = [
        (at_minimum[1:] - at_minimum[0], switches.on),
        (lines.slope[1:] - lines.slope[0], above),
        (on_starting, switches.start),
        (np.maximum(on_stopping - on_starting * may_do_both, 0), later(switches.stop, 1, ABSENT)),
        (-1, extra),
    ]
    builder.add_rows(is_used, terms, upper=0)


def _add_largest_unit(builder: ProgramBuilder, problem: Problem, reserve: Reserve, on: Ints) -> Ints:
    """Variables for how far the largest unit that is on raises the reserve required."""
    beyond_mw = (problem.upper_mw - reserve.required_mw[:, None]) * problem.fleet.is_kind("thermal")
    raises_it = reserve.covers_largest_unit & (beyond_mw > 0) & (on != ABSENT)
    raised = builder.add_columns(raises_it.any(axis=1))
    builder.add_rows(raises_it, [(beyond_mw, on), (-1, raised[:, None])], upper=0)
    return raised


def _add_water(builder: ProgramBuilder, problem: Problem, water: WaterBudgets, output: list[Term]) -> None:
    interval = np.arange(len(problem.horizon))
    hours = ((water.first[:, None] <= interval) & (interval < water.stop[:, None])) * problem.horizon.hours
    energy = [(np.broadcast_to(mw, of.shape).T[water.unit] * hours, of.T[water.unit]) for mw, of in output]
    builder.add_rows(np.ones(len(water.unit), dtype=bool), energy, upper=water.energy_mwh)
