"""From outputs alone to a whole Solution, for the methods that solve no Program."""

from dataclasses import replace

from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.program import Point
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Floats, Multipliers, Problem, Solution


def build_solution(
    problem: Problem,
    output_mw: Floats,
    price: Floats,
    *,
    lower_bound: float | None = None,
    multipliers: Multipliers | None = None,
    duals_from: Solution | None = None,
    notes: tuple[str, ...] = (),
) -> Solution:
    """`price` is the balance's dual, per MWh. `duals_from`, a solution close by, lends those of the other rules."""
    solution = Formulation(FixedPlan(problem)).solution(Point(output_mw))
    if duals_from:
        multipliers = duals_from.multipliers
        limits = zip(solution.limits, duals_from.limits, strict=True)
        reserves = zip(solution.reserves, duals_from.reserves, strict=True)
        solution = replace(
            solution,
            limits=tuple(replace(own, dual=lent.dual) for own, lent in limits),
            reserves=tuple(replace(own, price=lent.price) for own, lent in reserves),
        )
    price = price * (1 + problem.losses.fraction)
    return replace(solution, price=price, lower_bound=lower_bound, multipliers=multipliers, notes=notes)
