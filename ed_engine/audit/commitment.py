"""The rules for switching units on and off."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.findings import Finding, breaches
from ed_engine.model import Flags, Floats, Problem, Solution

_SECOND_H = 1 / 3600


def hours_in_state(problem: Problem, online: Flags) -> Floats:
    """How long each unit has been on, or off, at each edge of the horizon: [interval + 1, unit]."""
    elapsed_h = np.empty((len(online) + 1, online.shape[1]))
    elapsed_h[0], was_on = problem.start.hours_in_state, problem.start.online
    for t, hours in enumerate(problem.horizon.hours):
        elapsed_h[t + 1] = np.where(online[t] == was_on, elapsed_h[t], 0.0) + hours
        was_on = online[t]
    return elapsed_h


def start_costs(problem: Problem, online: Flags) -> Floats:
    costs = np.zeros(online.shape)
    if problem.commitment:
        off_h = hours_in_state(problem, online)
        for t, unit in np.argwhere(online & ~_on_before(problem, online)):
            if tiers := problem.commitment.start_costs[unit]:
                reached = [tier for tier in tiers if tier.off_h <= off_h[t, unit] + _SECOND_H]
                costs[t, unit] = (reached[-1] if reached else tiers[0]).cost
    return costs


def switching_findings(problem: Problem, solution: Solution, replanned: Flags) -> Iterator[Finding]:
    online, rules = solution.online, problem.commitment
    yield from _wherever(problem, "outage", online & ~problem.online, "is on during an outage")
    chosen_off = problem.online & ~online
    if rules is None:
        yield from _wherever(problem, "switching", chosen_off, "is off with no outage")
        return

    on_before, elapsed_h = _on_before(problem, online), hours_in_state(problem, online)[:-1]
    starts, stops = online & ~on_before, chosen_off & on_before
    may_start = on_before | (elapsed_h >= rules.min_down_h - _SECOND_H)
    must_be_on = rules.must_run | ~problem.fleet.is_kind("thermal")
    yield from _wherever(problem, "must run", chosen_off & must_be_on & may_start, "must run, but is off")
    early_h = np.where(stops, rules.min_up_h - elapsed_h, 0.0)
    yield from breaches(problem, "minimum up time", early_h, lambda h: f"stops {h:g} h too early", _SECOND_H)
    early_h = np.where(starts, rules.min_down_h - elapsed_h, 0.0)
    yield from breaches(problem, "minimum down time", early_h, lambda h: f"starts {h:g} h too early", _SECOND_H)

    last_mw = np.vstack([problem.start.output_mw, solution.output_mw[:-1]])
    if solution.reserve:
        # A day starts from outputs alone, so reserve that the day before held does not bar a stop at midnight.
        last_mw[1:] += solution.reserve.held_mw[:-1] * ~replanned[1:, None]
    over_mw = np.where(stops, last_mw - rules.shutdown_mw, 0.0)
    yield from breaches(problem, "shut-down", over_mw, lambda mw: f"stops from {mw:.6g} MW above its shut-down limit")


def _on_before(problem: Problem, online: Flags) -> Flags:
    return np.vstack([problem.start.online, online[:-1]])


def _wherever(problem: Problem, rule: str, broken: Flags, what: str) -> Iterator[Finding]:
    return breaches(problem, rule, broken.astype(np.float64), lambda _: what)
