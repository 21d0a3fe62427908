"""The dispatch with its ramps, reserve and water, all intervals together: estimate the optimum, then make it exact."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ed_engine.solvers.convex.dispatch import Dispatch, Plan
from ed_engine.solvers.convex.formulation import Formulation
from ed_engine.solvers.convex.interior import estimate_with_chains, suits_chains
from ed_engine.solvers.convex.polish import polish
from ed_engine.solvers.convex.prices import nearest_multipliers
from ed_engine.solvers.convex.program import Point, estimate_with_piqp
from ed_engine.solvers.convex.windows import estimate_by_windows

_WARM_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Outcome:
    formulation: Formulation
    point: Point
    is_optimal: bool

    def plan(self, deadline: float) -> Plan:
        formulation = self.formulation
        if not self.is_optimal:
            return replace(formulation.plan(self.point), is_optimal=False)
        wanted, weight = formulation.preferred_multipliers()
        return formulation.plan(nearest_multipliers(formulation.program, self.point, wanted, weight, deadline))


def solve_from(near: Outcome, dispatch: Dispatch, deadline: float) -> Outcome | None:
    """Start from the optimum of the same limits with other losses; None if that is too far away."""
    formulation = Formulation(dispatch, near.formulation.cost_scale)
    optimum = polish(formulation.program, near.point, deadline, _WARM_ROUNDS)
    return optimum and Outcome(formulation, optimum, is_optimal=True)


def solve_coupled(dispatch: Dispatch, deadline: float) -> Outcome | None:
    """None when time runs out before there is any estimate."""
    formulation = Formulation(dispatch, dispatch.typical_cost())
    unfinished = None
    for estimate in filter(None, _estimates(formulation, deadline)):
        if optimum := polish(formulation.program, estimate, deadline):
            return Outcome(formulation, optimum, is_optimal=True)
        unfinished = Outcome(formulation, estimate, is_optimal=False)
    return unfinished


def _estimates(formulation: Formulation, deadline: float) -> Iterator[Point | None]:
    """The quickest way first, and the most general last."""
    estimator = estimate_with_chains if suits_chains(formulation.dispatch) else _estimate_with_piqp
    yield estimate_by_windows(formulation, estimator, deadline)
    yield _estimate_with_piqp(formulation, deadline)


def _estimate_with_piqp(formulation: Formulation, deadline: float) -> Point | None:
    return estimate_with_piqp(formulation.program, deadline)
