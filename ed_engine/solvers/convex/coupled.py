"""All intervals together: estimate the Program's optimum, and then make it exact."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.program import Iterate, Point, Program, gathered
from ed_engine.formulation.rules import Formulation
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.merit_order import lowest_price
from ed_engine.solvers.convex.piqp_solver import estimate_with_piqp
from ed_engine.solvers.convex.polish import Optimum, polish
from ed_engine.solvers.convex.prices import nearest_multipliers
from ed_engine.solvers.convex.structured import estimate_by_structure

_WARM_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Outcome:
    program: Program  # its costs are in units of the solver's `cost_scale`
    optimum: Optimum | Iterate | None  # polished, or the simplex method's vertex; None: the point is only an estimate
    point: Point
    objective: float  # in money, but for a constant


class CoupledSolver:
    """Costs are divided by a typical one, of one MW for one interval, so that tolerances suit any currency."""

    def __init__(self, formulation: Formulation, dispatch: Dispatch, deadline: float) -> None:
        self.formulation, self._dispatch, self._deadline = formulation, dispatch, deadline
        self.cost_scale = dispatch.typical_cost()
        self._simplex = None
        if formulation.problem.grid:  # its rows come in rounds, and an interior point would start each from nothing
            from ed_engine.solvers.convex.simplex import FOR_DENSE_ROWS, Simplex

            self._simplex = Simplex(**FOR_DENSE_ROWS)

    def solve(self) -> Outcome | None:
        """The optimum that breaks no rule. None when time runs out before there is any estimate."""
        outcome, is_tight = None, False
        while not is_tight:
            latest, is_tight = self._solve_once()
            outcome = latest or (outcome and replace(outcome, optimum=None))
        return outcome

    def solve_from(self, near: Outcome, program: Program) -> Outcome | None:
        """Start from the optimum of the same rows with other coefficients; None if that is too far away."""
        values, duals = near.point.values, {name: dual / self.cost_scale for name, dual in near.point.duals.items()}
        optimum = polish(program, program.iterate(values, duals), self._deadline, _WARM_ROUNDS)
        if optimum is None:
            return None
        outcome = self._outcome(program, optimum.iterate, optimum)
        return None if self._tightens(program, optimum.iterate, outcome.point) else outcome

    def program(self) -> Program:
        return self.formulation.program().scaled(1 / self.cost_scale)

    def with_chosen_prices(self, outcome: Outcome) -> Point:
        """Where the optimum leaves the duals open, the price is the one nearest to the fleet's lowest marginal cost.

        That is the cost of the last MW served. After it, the least dual of a limit is what one more unit would save.
        """
        program, dispatch = outcome.program, self._dispatch
        if outcome.optimum is None:
            return outcome.point
        by_interval = (-1,) + (1,) * (program.rows["balance"].ndim - 1)
        lowest = (-lowest_price(dispatch) * dispatch.hours / self.cost_scale).reshape(by_interval)
        wanted = gathered({"balance": lowest}, program.rows, len(program.row_lower))
        weight = gathered({"balance": 1.0}, program.rows, len(wanted)) + np.where(program.is_priced, 1e-2, 1e-4)
        if isinstance(outcome.optimum, Iterate):
            assert self._simplex is not None
            iterate = self._simplex.nearest_multipliers(program, outcome.optimum, wanted, weight, self._deadline)
            return self._outcome(program, iterate, None).point
        iterate = nearest_multipliers(program, outcome.optimum, wanted, weight, self._deadline)
        return outcome.point if iterate is outcome.optimum.iterate else self._outcome(program, iterate, None).point

    def _solve_once(self) -> tuple[Outcome | None, bool]:
        """And whether no rule had anything to add. An estimate that breaks one is not worth making exact."""
        program, outcome = self.program(), None
        if (
            self._simplex
            and not len(program.hessian.value)
            and (vertex := self._simplex.solve(program, self._deadline))
        ):
            outcome = self._outcome(program, vertex, vertex)
            return outcome, not self._tightens(program, vertex, outcome.point)
        for estimate in filter(None, self._estimates(program)):
            outcome = self._outcome(program, estimate, None)
            if self._tightens(program, estimate, outcome.point):
                return outcome, False
            if optimum := polish(program, estimate, self._deadline):
                outcome = self._outcome(program, optimum.iterate, optimum)
                if self._tightens(program, optimum.iterate, outcome.point):
                    return replace(outcome, optimum=None), False
                break
        return outcome, True

    def _estimates(self, program: Program) -> Iterator[Iterate | None]:
        """The quickest way first, and the most general last."""
        yield estimate_by_structure(self.formulation, program, self.cost_scale, self._deadline)
        yield estimate_with_piqp(program, self._deadline)

    def _tightens(self, program: Program, iterate: Iterate, point: Point) -> bool:
        return self.formulation.charge_in_full(program, iterate.x) | self.formulation.tighten(point)

    def _outcome(self, program: Program, iterate: Iterate, optimum: Optimum | Iterate | None) -> Outcome:
        assert isinstance(self.formulation.units, FixedPlan)
        x = iterate.x.clip(program.lower, program.upper)
        point = self.formulation.point(program, Iterate(x, iterate.y * self.cost_scale))
        return Outcome(program, optimum, point, program.objective(x) * self.cost_scale)
