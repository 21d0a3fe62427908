"""What a rule is, and what it may ask of the units."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.linear import ABSENT, Linear
from ed_engine.formulation.program import Point
from ed_engine.formulation.ramps import OperatingLimits
from ed_engine.model import Costs, Flags, Floats, Problem

EXACT_MW = 1e-9  # closer than this to a limit is on it
ROUNDING_MW = 2e-7  # a shortfall below this is arithmetic; the audit allows 1e-6


@dataclass(frozen=True, eq=False)
class RuleResult:
    fields: dict[str, Any]  # of the Solution
    price_paid: float = 0.0  # its part of the objective
    multipliers: dict[str, Any] = field(default_factory=dict)  # fields of the Multipliers


class Units(ABC):
    """The units' own variables, costs and ramps, for a plan that is either given or chosen.

    Every other rule is written once, against these expressions. All are [interval, unit].
    """

    is_mixed_integer: bool
    may_be_on: Flags
    output: Linear
    on: Linear
    start: Linear  # a start that commitment pays for
    anchor_mw: Floats | None = None  # where a convex program takes the tangent of what is not linear
    guide_mw: Floats | None = None  # outputs whose choices a convex program should follow, where it must make any

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.block = np.where(problem.fleet.is_kind("thermal"), np.arange(len(problem.fleet)), ABSENT)

    @cached_property
    def costs(self) -> Costs:
        """Without a store's own curve, if that is convex. Its rule charges it, on all that is discharged."""
        problem, fleet = self.problem, self.problem.fleet
        is_left = fleet.is_kind("storage") & problem.is_convex_unit
        if not is_left.any():
            return problem.costs
        curves = tuple(() if leaves else curve for leaves, curve in zip(is_left, fleet.cost_curves, strict=True))
        return Costs.of(replace(fleet, cost_curves=curves), problem.prices)

    @abstractmethod
    def add_to(self, builder: ProgramBuilder) -> None:
        """Before any rule: make the expressions."""

    def close(self, builder: ProgramBuilder) -> None:  # noqa: B027
        """After every rule: add the rows that depend on what they asked for."""

    @abstractmethod
    def output_mw(self, values: dict[str, Floats]) -> Floats: ...

    @abstractmethod
    def squared(self, builder: ProgramBuilder) -> Linear:
        """Stands in for output², for the units whose fuel depends on it."""

    @abstractmethod
    def spinning(self, builder: ProgramBuilder, name: str, where: Flags, most_mw: Floats) -> Linear:
        """Power held back, which obeys every limit on rising that output does."""

    def cap(self, builder: ProgramBuilder, name: str, where: Flags, held: Linear) -> None:
        """Output and what is held above it fit under the unit's cap."""
        builder.add_rows(name, where, self.output + held - self.problem.upper_mw * self.on, upper=0.0)


class Rule(ABC):
    """It remembers which of its rows are needed, and the Program is built anew each time that those grow."""

    can_be_repaired = True  # whether `narrowed` is enough to make any outputs keep it

    def __init__(self, problem: Problem, units: Units) -> None:
        self.problem = problem
        self.units = units

    @abstractmethod
    def add_to(self, builder: ProgramBuilder) -> None:
        """Its variables, the rows that are always there, and those that some point has broken."""

    def tighten(self, point: Point) -> bool:
        """Take in the rows that this point breaks. False if there are none."""
        return False

    def learn_from(self, other: Self) -> None:  # noqa: B027
        """Take in the rows that the same rule has needed for another plan."""

    def choose(self, point: Point) -> bool:
        """Settle each either-or that the point has both ways. A convex program is then no relaxation any more."""
        return False

    def curvature(self, point: Point) -> Floats | None:
        """Of dual × row, per MW² and hour, if its rows are tangents: [interval, unit]."""
        return None

    def narrowed(self, limits: OperatingLimits, wanted_mw: Floats) -> OperatingLimits:
        """Limits within which any path keeps the rule, for when no solver has had the time to finish."""
        return limits

    @abstractmethod
    def result(self, point: Point) -> RuleResult: ...
