"""Why an interval cannot be balanced, in a planner's words."""

from typing import NamedTuple

import numpy as np

from ed_engine.audit.explain.binding import LIMITS
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Flags, Ints, Problem, Solution

_NAMED = 6
_RAMPS = ("ramp_up", "ramp_down", "ramp_up_ahead", "ramp_down_ahead", "startup", "shutdown")
# What can keep a unit from the limit that would help: the kind of cause, the binding limits, and the clause.
_OBSTACLES = (
    ("ramp", _RAMPS, "the ramps of {} allow no more change"),
    ("water", ("water",), "the day's water is spent at {}"),
    ("prohibited zone", ("prohibited_zone",), "a prohibited zone is in the way of {}"),
    ("commitment", ("off",), "the commitment plan has {} off"),
    ("reserve", ("reserve",), "reserve is held on {}"),
)


class Cause(NamedTuple):
    kind: str
    sentence: str


def shortfall_causes(problem: Problem, solution: Solution, binding: Ints) -> dict[int, Cause]:
    unbalanced = np.flatnonzero((solution.unserved_mw > 0) | (solution.surplus_mw > 0))
    return {int(t): _cause(problem, solution, binding[t], int(t)) for t in unbalanced}


def _cause(problem: Problem, solution: Solution, binding: Ints, t: int) -> Cause:
    needed_mw = problem.demand_mw[t] + solution.loss_mw[t]
    hydro_mw, output_mw = problem.hydro.output_mw[t].sum(), solution.output_mw[t]
    need = f"demand and losses of {needed_mw:,.1f} MW" if solution.loss_mw[t] else f"demand of {needed_mw:,.1f} MW"
    clauses: list[Cause] = []
    if solution.unserved_mw[t] > 0:
        limit_mw = problem.upper_mw[t]
        if needed_mw > (total_mw := limit_mw.sum() + hydro_mw) + TOLERANCE_MW:
            clause = f"the capacity available, {total_mw:,.1f} MW, is below {need}"
            reduced = (limit_mw < problem.fleet.p_max_mw) & ~problem.fleet.is_kind("renewable")
            outages = f", with {_names(problem, reduced)} out or derated" if reduced.any() else ""
            clauses.append(Cause("capacity", clause + outages))
    else:
        limit_mw = problem.lower_mw[t] * solution.online[t]
        if needed_mw < (total_mw := limit_mw.sum() + hydro_mw) - TOLERANCE_MW:
            floor = "fixed hydro plus the fleet's minimum output" if hydro_mw else "the fleet's minimum output"
            clauses.append(Cause("minimum output", f"{floor}, {total_mw:,.1f} MW, is above {need}"))

    could_help = np.abs(output_mw - limit_mw) > TOLERANCE_MW
    for kind, limits, clause in _OBSTACLES:
        held = could_help & np.isin(binding, [LIMITS.index(name) for name in limits])
        if held.any():
            clauses.append(Cause(kind, clause.format(_names(problem, held))))
            could_help &= ~held
    if could_help.any() and (own := _cause_at_no_limit(problem, t, could_help, is_only_cause=not clauses)):
        clauses.append(own)
    if not clauses:
        return Cause("capacity" if solution.unserved_mw[t] else "minimum output", "Every unit is at its limit.")
    sentence = "; ".join(clause.sentence for clause in clauses)
    return Cause(clauses[0].kind, f"{sentence[0].upper()}{sentence[1:]}.")


def _cause_at_no_limit(problem: Problem, t: int, units: Flags, *, is_only_cause: bool) -> Cause | None:
    """A unit at its other bound is held there by a ramp, or by costing more than the lost load would."""
    fleet, hours = problem.fleet, problem.horizon.hours[t]
    dearest = (fleet.pieces.cost_linear + 2 * fleet.pieces.cost_quad * fleet.pieces.to_mw).max(axis=0)
    is_slow = np.minimum(fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h) * hours < fleet.p_max_mw - fleet.p_min_mw
    if (slow := units & is_slow & (dearest < problem.lost_load_cost)).any():
        return Cause("ramp", f"the ramps of {_names(problem, slow)} tie them to other intervals")
    if is_only_cause or (units & (dearest >= problem.lost_load_cost)).any():
        return Cause("cost", f"moving {_names(problem, units)} would cost more than lost_load_cost")
    return None


def _names(problem: Problem, units: Flags) -> str:
    names = [problem.fleet.names[unit] for unit in np.flatnonzero(units)]
    if len(names) > _NAMED:
        names[_NAMED - 1 :] = [f"{len(names) - _NAMED + 1} other units"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
