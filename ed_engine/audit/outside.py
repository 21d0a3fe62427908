"""Auditing a schedule that is only a table of outputs, such as what was really run."""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit import physics, rule_findings
from ed_engine.audit.commitment import start_costs
from ed_engine.audit.costs import production_cost
from ed_engine.audit.envelope import envelope_of
from ed_engine.audit.findings import TOLERANCE_MW, Finding
from ed_engine.model import Flags, Floats, HeldReserve, Problem, Solution


@dataclass(frozen=True, eq=False)
class Declared:
    """What a schedule of our own states beside its outputs. A declared shortfall is no fault."""

    online: Flags
    unserved_mw: Floats
    surplus_mw: Floats
    reserve_short_mw: Floats


def audit_outputs(
    problem: Problem, output_mw: Floats, loss_mw: Floats, declared: Declared | None
) -> tuple[Floats, list[Finding]]:
    """The cost per [interval, unit], and every rule that the outputs break. Each day may have been planned apart."""
    zeros = np.zeros(len(problem.horizon))
    declared = declared or Declared(_seems_online(problem, output_mw), zeros, zeros, zeros)
    online = declared.online
    limits = envelope_of(problem, online, replanned_from_mw=output_mw)
    cost = production_cost(problem, output_mw, online)

    reserve = None
    if problem.reserve:
        room_mw = physics.reserve_room_mw(problem, output_mw, limits)
        if problem.commitment:
            stops = problem.online & ~online & ~limits.replanned[:, None]
            stops_next = np.vstack([stops[1:], np.zeros(online.shape[1], bool)])
            below_shutdown_mw = np.maximum(problem.commitment.shutdown_mw - output_mw, 0.0)
            room_mw = np.where(stops_next, np.minimum(room_mw, below_shutdown_mw), room_mw)
        reserve = HeldReserve(room_mw, physics.required_reserve_mw(problem, online), declared.reserve_short_mw, zeros)
    solution = Solution(
        method="outside",
        output_mw=output_mw,
        online=online,
        cost=cost,
        loss_mw=loss_mw,
        unserved_mw=declared.unserved_mw,
        surplus_mw=declared.surplus_mw,
        price=zeros,
        objective=float(cost.sum()),
        lower_bound=None,
        reserve=reserve,
        start_cost=start_costs(problem, online),
    )
    return cost, rule_findings(problem, solution, limits)


def _seems_online(problem: Problem, output_mw: Floats) -> Flags:
    """A unit at zero counts as on if zero is within its range."""
    return np.asarray((np.abs(output_mw) > TOLERANCE_MW) | (problem.online & (problem.lower_mw <= 0)))
