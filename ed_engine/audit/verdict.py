"""The audit of a solution: its rules, its costs, and its proof."""

import math

from ed_engine.audit.costs import COST_RTOL, cost_findings, has_convex_costs, production_cost
from ed_engine.audit.envelope import envelope_of
from ed_engine.audit.findings import Audit, Finding, misshapen
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules import Rule, lagrangian_of, rules_of
from ed_engine.model import Problem, Solution


def audit(problem: Problem, solution: Solution) -> Audit:
    """Check every rule and every stated figure, and work out what the solution proves about the optimum."""
    # A missing number would slip through every comparison, so the shapes come first.
    by_unit = ["output_mw", "online", "cost"] + ["start_cost"] * (solution.start_cost is not None)
    if malformed := (
        *misshapen(solution, "", problem.online.shape, *by_unit),
        *misshapen(solution, "", problem.demand_mw.shape, "loss_mw", "unserved_mw", "surplus_mw", "price"),
    ):
        return Audit(malformed, math.nan, math.nan, None)
    envelope = envelope_of(problem, solution.online)
    rules = rules_of(problem, solution, envelope)
    if malformed := tuple(finding for rule in rules for finding in rule.malformed()):
        return Audit(malformed, math.nan, math.nan, None)

    cost = production_cost(problem, solution.output_mw, envelope.switching)
    objective = float(cost.sum()) + sum(rule.penalty() for rule in rules)
    findings = [finding for rule in rules for finding in rule.findings()]
    findings += cost_findings(problem, solution, cost, objective)

    lagrangian = lagrangian_of(rules)
    bound = _lower_bound(problem, solution, rules, lagrangian)
    for stated in () if findings else {bound, solution.lower_bound}:  # a broken rule may well undercut it
        if stated is not None and not stated <= objective + COST_RTOL * abs(objective) + lagrangian.slack:
            findings.append(Finding("bound", f"the lower bound {stated:,.4f} is above the objective {objective:,.4f}"))
    proven = None if bound is None or bound == -math.inf or findings else min(bound, objective)
    return Audit(tuple(findings), float(cost.sum()), objective, proven)


def _lower_bound(problem: Problem, solution: Solution, rules: list[Rule], lagrangian: Lagrangian) -> float | None:
    """A stated bound counts only where multipliers alone may be unable to close the gap."""
    if not lagrangian.is_bound:
        return solution.lower_bound
    recomputed = lagrangian.minimum()
    if solution.lower_bound is None or (has_convex_costs(problem) and all(rule.is_convex for rule in rules)):
        return recomputed
    return max(recomputed, solution.lower_bound)
