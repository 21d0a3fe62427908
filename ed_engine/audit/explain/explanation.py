"""Each rule's part of the explanation, put together."""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit.envelope import envelope_of
from ed_engine.audit.explain.binding import binding_limits
from ed_engine.audit.explain.causes import Shortfalls
from ed_engine.audit.explain.idle import idle_by_cause
from ed_engine.audit.explain.marginal_values import MarginalValues, marginal_values
from ed_engine.audit.rules import Cause, lagrangian_of, rules_of
from ed_engine.model import Floats, Ints, Problem, Solution


@dataclass(frozen=True, eq=False)
class Explanation:
    """The arrays are [interval, unit], for the whole horizon. The sentences are about the published intervals."""

    binding: Ints  # into LIMITS
    causes: dict[int, Cause]  # by interval, wherever the balance is not met
    idle_mw: dict[str, Floats]  # by IDLE_CAUSES; they add up to capacity less output
    congested_line: Ints  # the line that puts a unit out of merit order, or −1
    marginal_values: MarginalValues | None  # None for a method with no multipliers
    shortfalls: tuple[str, ...]  # one for each interval with unserved or surplus power
    warnings: tuple[str, ...]  # whatever else is given up
    findings: tuple[str, ...]  # what needs no action


def explain(problem: Problem, solution: Solution, published: int | None = None) -> Explanation:
    """Explain a solution that has passed its audit. `published` counts the intervals before the lookahead."""
    count = published or len(problem.horizon)
    envelope = envelope_of(problem, solution.online)
    rules = rules_of(problem, solution, envelope)
    holds = [hold for rule in rules for hold in rule.holds()]
    shortfalls = Shortfalls(problem, solution, rules, holds)
    congested = (lines for rule in rules if (lines := rule.out_of_merit()) is not None)
    return Explanation(
        binding=binding_limits(problem, solution, envelope, holds),
        causes=shortfalls.causes,
        idle_mw=idle_by_cause(problem, solution, holds),
        congested_line=next(congested, np.full(problem.online.shape, -1)),
        marginal_values=marginal_values(solution, lagrangian_of(rules)) if solution.multipliers else None,
        shortfalls=tuple(shortfalls.sentences(count)),
        warnings=tuple(sentence for rule in rules for sentence in rule.warnings(count)),
        findings=tuple(sentence for rule in rules for sentence in rule.remarks(count)),
    )
