"""Whether a unit at 0 MW is on, which a table of outputs does not say.

A wrong guess would read as a saving. So where our own schedule rests over just the same time, it answers for both.
Elsewhere the unit stops if its rules let it, and a new start costs less than idling.
"""

from collections.abc import Sequence

import numpy as np

from ed_engine.model import Flags, Floats, Problem
from ed_engine.studies.outside.own import OwnRun
from ed_engine.studies.outside.stretch import is_running

_SECOND_H = 1 / 3600


def on_wherever_possible(problem: Problem, output_mw: Floats) -> Flags:
    return np.asarray(is_running(output_mw) | (problem.online & (problem.lower_mw <= 0) & (problem.upper_mw >= 0)))


def cheapest_status(problem: Problem, output_mw: Floats, ours: Sequence[OwnRun]) -> Flags:
    online = on_wherever_possible(problem, output_mw)
    if problem.commitment is None:
        return online
    rests = ~is_running(output_mw)
    in_doubt = online & rests & problem.fleet.is_kind("thermal")
    we_rest, we_are_on = _our_status(problem, ours)
    idle_cost = problem.costs.per_h(np.zeros(output_mw.shape)) * problem.horizon.hours[:, None]
    for unit in np.flatnonzero(in_doubt.any(axis=0)).tolist():
        edges = np.flatnonzero(np.diff(in_doubt[:, unit], prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2).tolist():
            around = slice(max(first - 1, 0), stop + 1)
            if (we_rest[around, unit] == rests[around, unit]).all():
                online[first:stop, unit] = we_are_on[first:stop, unit]
            else:
                rest = slice(first, stop)
                online[
                    _time_off(problem, unit, rest, output_mw[:, unit], online[:, unit], idle_cost[:, unit]), unit
                ] = 0
    return online


def _our_status(problem: Problem, ours: Sequence[OwnRun]) -> tuple[Flags, Flags]:
    """Where ours is at 0 MW, and where it is on, as each of the problem's intervals starts."""
    rests, online = np.zeros((2, *problem.online.shape), bool)
    for own in ours:
        own_interval = own.horizon.edges_s.searchsorted(problem.horizon.start_s, "right") - 1
        if (covered := (own_interval >= 0) & (own_interval < len(own.horizon))).any():
            at = own_interval[covered]
            rests[covered] = ~is_running(own.columns("schedule", "unit", "output_mw", problem.fleet.names)[at])
            online[covered] = own.columns("schedule", "unit", "online", problem.fleet.names)[at] == 1
    return rests, online


def _time_off(problem: Problem, unit: int, rest: slice, output_mw: Floats, online: Flags, idle_cost: Floats) -> slice:
    """The part of a rest that one unit spends off."""
    rules, fleet, start, hours = problem.commitment, problem.fleet, problem.start, problem.horizon.hours
    assert rules
    first, stop, none = rest.start, rest.stop, slice(0)
    before_mw = output_mw[first - 1] if first else start.output_mw[unit]
    runs_again = stop < len(hours) and bool(online[stop])
    after_mw = output_mw[stop] if runs_again else 0.0
    stop -= int(after_mw > fleet.startup_mw[unit])
    if rules.must_run[unit]:
        return none
    if not (online[first - 1] if first else start.online[unit]):
        return slice(first, stop)

    too_fast_down = before_mw > fleet.ramp_down_mw_per_h[unit] * hours[first]
    too_fast_up = runs_again and after_mw > fleet.ramp_up_mw_per_h[unit] * hours[rest.stop]
    on_since = first - int(np.append(online[:first][::-1], False).argmin())
    on_h = hours[on_since:first].sum() + (start.hours_in_state[unit] if start.online[unit] and not on_since else 0.0)
    while first < stop and (on_h < rules.min_up_h[unit] - _SECOND_H or before_mw > rules.shutdown_mw[unit]):
        first, on_h, before_mw = first + 1, on_h + hours[first], 0.0

    off_h, restart_cost = hours[first:stop].sum() + _SECOND_H, 0.0
    if runs_again:
        if off_h < rules.min_down_h[unit]:
            return none
        tiers = [tier.cost for number, tier in enumerate(rules.start_costs[unit]) if not number or tier.off_h <= off_h]
        fuel_cost = np.broadcast_to(problem.costs.start_fuel_cost, problem.online.shape)[stop, unit]
        restart_cost = fuel_cost + (tiers[-1] if tiers else 0.0)
    return slice(first, stop) if too_fast_down or too_fast_up or restart_cost < idle_cost[first:stop].sum() else none
