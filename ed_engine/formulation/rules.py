"""The list of rules, and the Program and the Solution that they make together."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.formulation.balance import Balance
from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.limits import Limits
from ed_engine.formulation.program import Iterate, Point, Program, by_name
from ed_engine.formulation.reserves import Reserves
from ed_engine.formulation.rule import Rule, Units
from ed_engine.formulation.storage import StorageLevels
from ed_engine.model import Floats, Multipliers, Problem, Solution


def rules_of(problem: Problem, units: Units) -> list[Rule]:
    """A rule may use the columns of one before it."""
    used = (
        (_grid_balance() if problem.grid else Balance, True),
        (StorageLevels, problem.storage),
        (Reserves, problem.reserves),
        (Limits, problem.limits),
    )
    return [rule(problem, units) for rule, part in used if part]


def _grid_balance() -> type[Rule]:
    from ed_engine.formulation.grid import GridBalance  # it loads SciPy

    return GridBalance


class Formulation:
    """A relaxation of the problem, which grows tighter with each point that it is shown.

    Huge penalties strain the solvers, so they may start near `mild_price`. That keeps a bound valid, and changes
    nothing unless one is paid.
    """

    def __init__(self, units: Units, mild_price: float = np.inf) -> None:
        self.problem, self.units, self.mild_price = units.problem, units, mild_price
        self.rules = rules_of(self.problem, units)
        self.has_chosen = False

    def soften(self, penalty: float) -> float:
        """The value of lost load comes down to the mild price, and the other penalties stay in their order."""
        return min(penalty, self.mild_price * max(penalty / self.problem.lost_load_cost, 0.1))

    def program(self) -> Program:
        builder = ProgramBuilder(self.soften)
        self.units.add_to(builder)
        for rule in self.rules:
            rule.add_to(builder)
        self.units.close(builder)
        return builder.build()

    def point(self, program: Program, iterate: Iterate) -> Point:
        values = by_name(iterate.x, program.columns)
        return Point(self.units.output_mw(values), values, by_name(iterate.y, program.rows))

    def tighten(self, point: Point) -> bool:
        """Let every rule take in the rows that the point breaks. False if it breaks none."""
        return any([rule.tighten(point) for rule in self.rules])  # noqa: C419

    def learn_from(self, other: "Formulation") -> None:
        for own, theirs in zip(self.rules, other.rules, strict=True):
            own.learn_from(theirs)

    def charge_in_full(self, program: Program, x: Floats) -> bool:
        """Give up the mild prices if x pays one."""
        if is_paid := program.waived(x) > 0:
            self.mild_price = np.inf
        return is_paid

    def choose(self, point: Point) -> bool:
        chooses = any([rule.choose(point) for rule in self.rules])  # noqa: C419
        self.has_chosen |= chooses
        return chooses

    def curvature(self, point: Point) -> Floats | None:
        """None if no rule's rows are tangents."""
        parts = [part for rule in self.rules if (part := rule.curvature(point)) is not None]
        return np.sum(parts, axis=0) if parts else None

    def solution(self, point: Point) -> Solution:
        """Price the outputs, and book whatever they leave undone."""
        assert isinstance(self.units, FixedPlan)
        point = replace(point, output_mw=np.where(self.problem.online, point.output_mw, 0.0))
        fields: dict[str, Any] = {}
        multipliers: dict[str, Any] = {}
        objective = 0.0
        for result in (self.units.result(point), *(rule.result(point) for rule in self.rules)):
            fields |= result.fields
            multipliers |= result.multipliers
            objective += result.price_paid
        method = self.problem.settings.method
        return Solution(method, objective=objective, lower_bound=None, multipliers=Multipliers(**multipliers), **fields)
