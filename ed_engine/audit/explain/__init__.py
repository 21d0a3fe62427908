"""Why an audited schedule looks as it does: the limit that holds each unit, its worth, and the cause of a shortfall."""

from dataclasses import dataclass

from ed_engine.audit.envelope import envelope_of
from ed_engine.audit.explain.binding import binding_limits
from ed_engine.audit.explain.causes import Cause, shortfall_causes
from ed_engine.audit.explain.worth import Worth, worth_of_limits
from ed_engine.model import Ints, Problem, Solution


@dataclass(frozen=True, eq=False)
class Explanation:
    binding: Ints  # [interval, unit], indices into binding.LIMITS
    causes: dict[int, Cause]  # by interval
    worth: Worth | None  # None for a method with no multipliers


def explain(problem: Problem, solution: Solution) -> Explanation:
    limits = envelope_of(problem, solution.online)
    binding = binding_limits(problem, solution, limits)
    worth = worth_of_limits(problem, solution, limits) if solution.multipliers else None
    return Explanation(binding, shortfall_causes(problem, solution, binding), worth)
