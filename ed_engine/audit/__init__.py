"""Problem + schedule → findings. Shares no code with the solvers."""

import math

import numpy as np

from ed_engine.audit import physics
from ed_engine.audit.commitment import switching_findings
from ed_engine.audit.costs import COST_RTOL, cost_findings, penalties, production_cost
from ed_engine.audit.envelope import Envelope, envelope_of
from ed_engine.audit.findings import TOLERANCE_MW, Audit, AuditError, Finding
from ed_engine.audit.lagrangian import lagrangian_bound
from ed_engine.model import Problem, Solution

__all__ = ["Audit", "AuditError", "Finding", "audit"]


def audit(problem: Problem, solution: Solution) -> Audit:
    """Check every rule and every stated figure, and work out what the solution proves about the optimum."""
    if malformed := tuple(physics.shape_findings(problem, solution)):
        return Audit(malformed, math.nan, math.nan, None)
    limits = envelope_of(problem, solution.online)
    cost = production_cost(problem, solution.output_mw, solution.online)
    objective = float(cost.sum()) + penalties(problem, solution)
    findings = [
        *rule_findings(problem, solution, limits),
        *_load_flow_findings(problem, solution),
        *cost_findings(problem, solution, cost, objective),
    ]
    bound = _lower_bound(problem, solution, limits)
    # A schedule within the tolerance of its limits may undercut the bound by what that tolerance is worth.
    slack = COST_RTOL * abs(objective) + TOLERANCE_MW * (1 + np.abs(solution.price) @ problem.horizon.hours)
    for stated in {bound, solution.lower_bound}:
        if stated is not None and not stated <= objective + slack:
            findings.append(Finding("bound", f"the lower bound {stated:,.4f} is above the objective {objective:,.4f}"))
    proven = None if bound is None or findings else min(bound, objective)
    return Audit(tuple(findings), float(cost.sum()), objective, proven)


def rule_findings(problem: Problem, solution: Solution, limits: Envelope) -> list[Finding]:
    return [
        *switching_findings(problem, solution, limits.replanned),
        *physics.limit_findings(problem, solution.output_mw, limits),
        *physics.zone_findings(problem, solution.output_mw),
        *physics.water_findings(problem, solution.output_mw),
        *physics.reserve_findings(problem, solution, limits),
        *physics.balance_findings(problem, solution),
    ]


def _load_flow_findings(problem: Problem, solution: Solution) -> list[Finding]:
    if not problem.network:
        return []
    from ed_engine.audit.network import network_faults

    faults = network_faults(problem, solution)
    return [Finding("load flow", what.rstrip("."), problem.horizon.label(t)) for t, what in faults]


def _lower_bound(problem: Problem, solution: Solution, limits: Envelope) -> float | None:
    """Only a search can bound a choice of on and off, a load flow, or the ripples; the rest is recomputed."""
    if problem.commitment or problem.network:
        return solution.lower_bound
    recomputed = lagrangian_bound(problem, solution, limits)
    if problem.fleet.is_convex or solution.lower_bound is None:
        return recomputed
    return max(recomputed, solution.lower_bound)
