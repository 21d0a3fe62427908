"""The dispatch with its ramps, reserve and water, all intervals together: estimate the optimum, then make it exact."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from threadpoolctl import ThreadpoolController

from ed_engine.solvers.convex.dispatch import Dispatch, Plan
from ed_engine.solvers.convex.formulation import Formulation
from ed_engine.solvers.convex.interior import estimate_with_chains, suits_chains
from ed_engine.solvers.convex.polish import Optimum, polish
from ed_engine.solvers.convex.prices import nearest_multipliers
from ed_engine.solvers.convex.program import Point, estimate_with_piqp
from ed_engine.solvers.convex.windows import estimate_by_windows, is_long

THREAD_POOLS = ThreadpoolController()  # looked up once, now that SciPy has loaded its BLAS
_WARM_ROUNDS = 8
_FEW_UNITS = 20  # up to here PIQP is the quickest, at any length of horizon


@dataclass(frozen=True, eq=False)
class Outcome:
    formulation: Formulation
    point: Point
    optimum: Optimum | None  # None: the point is only an estimate

    def as_found(self) -> Plan:
        return replace(self.formulation.plan(self.point), is_optimal=self.optimum is not None)

    def with_chosen_prices(self, deadline: float) -> Plan:
        formulation = self.formulation
        if self.optimum is None:
            return self.as_found()
        wanted, weight = formulation.preferred_multipliers()
        return formulation.plan(nearest_multipliers(formulation.program, self.optimum, wanted, weight, deadline))


def solve_from(near: Outcome, dispatch: Dispatch, deadline: float) -> Outcome | None:
    """Start from the optimum of the same limits with other losses; None if that is too far away."""
    formulation = Formulation(dispatch, near.formulation.cost_scale)
    optimum = polish(formulation.program, near.point, deadline, _WARM_ROUNDS)
    return optimum and Outcome(formulation, optimum.point, optimum)


def solve_coupled(dispatch: Dispatch, deadline: float) -> Outcome | None:
    """None when time runs out before there is any estimate."""
    formulation = Formulation(dispatch, dispatch.typical_cost())
    unfinished = None
    for estimate in filter(None, _estimates(formulation, deadline)):
        if optimum := polish(formulation.program, estimate, deadline):
            return Outcome(formulation, optimum.point, optimum)
        unfinished = Outcome(formulation, estimate, None)
    return unfinished


def _estimates(formulation: Formulation, deadline: float) -> Iterator[Point | None]:
    """The quickest way first, and the most general last."""
    dispatch = formulation.dispatch
    if dispatch.delivered.shape[1] > _FEW_UNITS:
        if suits_chains(dispatch):
            yield estimate_by_windows(formulation, estimate_with_chains, deadline)
        elif is_long(dispatch):
            yield estimate_by_windows(formulation, _estimate_with_piqp, deadline)
    yield _estimate_with_piqp(formulation, deadline)


def _estimate_with_piqp(formulation: Formulation, deadline: float) -> Point | None:
    return estimate_with_piqp(formulation.program, deadline)
