"""Auditing a schedule that is only a table of outputs, such as what was really run."""

from dataclasses import replace

import numpy as np

from ed_engine.audit.buses import plants_mw
from ed_engine.audit.costs import production_cost
from ed_engine.audit.envelope import envelope_of
from ed_engine.audit.findings import TOLERANCE_MW, Finding
from ed_engine.audit.rules import Declared, rules_of
from ed_engine.audit.switching import hours_in_state
from ed_engine.model import Flags, Floats, GridFlows, OutageDuals, Problem, Solution, State

__all__ = ["Declared", "audit_outputs"]


def audit_outputs(
    problem: Problem, output_mw: Floats, loss_mw: Floats, declared: Declared | None
) -> tuple[Floats, list[Finding]]:
    """The cost per [interval, unit], and every rule that the outputs break. Each day may have been planned apart."""
    zeros = np.zeros(len(problem.horizon))
    declared = declared or Declared(_seems_online(problem, output_mw), zeros, zeros)
    output_mw, cut_mw = _before_the_cut(problem, output_mw, declared)
    envelope = envelope_of(problem, declared.online, _restarts(problem, output_mw, declared))
    cost = production_cost(problem, output_mw, envelope.switching)
    solution = Solution(
        method="outside",
        output_mw=output_mw,
        online=declared.online,
        cost=cost,
        loss_mw=loss_mw,
        unserved_mw=declared.unserved_mw.reshape(len(zeros), -1).sum(axis=1),
        surplus_mw=declared.surplus_mw.reshape(len(zeros), -1).sum(axis=1),
        price=zeros,
        objective=float(cost.sum()),
        lower_bound=None,
        grid=_shortfalls_by_bus(problem, declared),
        pumping_cut_mw=cut_mw,
    )
    rules = rules_of(problem, solution, envelope)
    return cost, [finding for rule in rules for finding in rule.outside_findings(declared)]


def _seems_online(problem: Problem, output_mw: Floats) -> Flags:
    """A unit at zero counts as on if zero is within its range, or if it is a pump that cannot be switched off."""
    may_be_at_zero = (problem.lower_mw <= 0) & ((problem.upper_mw >= 0) | (problem.commitment is None))
    return np.asarray((np.abs(output_mw) > TOLERANCE_MW) | (problem.online & may_be_at_zero))


def _before_the_cut(problem: Problem, output_mw: Floats, declared: Declared) -> tuple[Floats, Floats | None]:
    """A pump that draws less than it must was cut. Any more that is declared as a total is shared as they draw."""
    if not problem.pumping_mw.any():
        return output_mw, None
    units = len(problem.fleet)
    pumping_mw = problem.pumping_mw.copy()
    pumping_mw[:, :units] *= declared.online
    cut_mw = np.clip(plants_mw(problem, output_mw) + pumping_mw, 0.0, pumping_mw)
    output_mw = output_mw - cut_mw[:, :units]
    if declared.pumping_cut_mw is not None and declared.pumping_cut_mw.ndim == 2:
        cut_mw = declared.pumping_cut_mw.clip(cut_mw, pumping_mw)
    elif declared.pumping_cut_mw is not None:
        uncut_mw = pumping_mw - cut_mw
        share = (declared.pumping_cut_mw - cut_mw.sum(axis=1)) / np.maximum(uncut_mw.sum(axis=1), TOLERANCE_MW)
        cut_mw += uncut_mw * share.clip(0.0, 1.0)[:, None]
    return output_mw, cut_mw


def _restarts(problem: Problem, output_mw: Floats, declared: Declared) -> dict[int, State]:
    """The state at each midnight, and wherever else the schedule was planned again."""
    midnights = (np.flatnonzero(np.diff(problem.horizon.day_number)) + 1).tolist()
    elapsed_h = hours_in_state(problem, declared.online)
    restarts = {}
    for t in sorted({*midnights, *declared.restarts} - {0}):
        state = State(output_mw[t - 1], declared.online[t - 1], elapsed_h[t])
        if read := declared.restarts.get(t):
            read_mw = np.where(np.isnan(read.output_mw), state.output_mw, read.output_mw)
            read_h = np.where(np.isnan(read.hours_in_state), state.hours_in_state, read.hours_in_state)
            state = replace(read, output_mw=read_mw, hours_in_state=read_h)
        restarts[t] = state
    return restarts


def _shortfalls_by_bus(problem: Problem, declared: Declared) -> GridFlows | None:
    """One that is given only as a total is spread as demand is."""
    if (grid := problem.grid) is None:
        return None
    drawn_mw = np.maximum(grid.demand_mw, 0.0) + TOLERANCE_MW
    share = drawn_mw / drawn_mw.sum(axis=1, keepdims=True)
    unserved_mw, surplus_mw = (
        mw if mw.ndim == 2 else mw[:, None] * share for mw in (declared.unserved_mw, declared.surplus_mw)
    )
    unknown, none = np.zeros(grid.in_service.shape), np.zeros(0, np.int64)
    no_duals = OutageDuals(none, none, none, np.zeros(0))
    return GridFlows(
        unserved_mw, surplus_mw, 0 * share, unknown, unknown, unknown, np.full(unknown.shape, -1), no_duals
    )
