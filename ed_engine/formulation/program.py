"""The one sparse program that both the convex and the mixed-integer solver take."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ed_engine.formulation.linear import ABSENT
from ed_engine.formulation.matrix import Matrix
from ed_engine.model import Flags, Floats, Ints


class Iterate(NamedTuple):
    """A solver's view of a solution: a value per column, and a dual per row."""

    x: Floats
    y: Floats  # above zero where the row's upper limit binds, below zero where its lower limit does

    def moved(self, step: "Iterate", times: float) -> "Iterate":
        return Iterate(self.x + times * step.x, self.y + times * step.y)


@dataclass(frozen=True, eq=False)
class Point:
    """A rule's view of a solution: values and duals under the names and in the shapes that it gave them."""

    output_mw: Floats
    values: Mapping[str, Floats] = field(default_factory=dict)
    duals: Mapping[str, Floats] = field(default_factory=dict)  # in money, with the sign of `Iterate.y`

    def value(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Zero where the program had no such column."""
        return self.values[name] if name in self.values else np.zeros(shape)

    def dual(self, name: str, shape: tuple[int, ...]) -> Floats:
        return self.duals[name] if name in self.duals else np.zeros(shape)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x + ½·xᵀ·hessian·x, where lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: Floats
    hessian: Matrix
    lower: Floats
    upper: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    is_integer: Flags
    block: Ints  # the thermal unit that a column belongs to, or ABSENT
    penalty: Floats  # the full price of a column that gives something up, which `cost` may understate; else 0
    is_priced: Flags  # by row: whether its dual is published
    columns: Mapping[str, Ints]  # numbers by name
    rows: Mapping[str, Ints]

    @classmethod
    def linear(cls, cost: Floats, matrix: Matrix, row_lower: Floats, row_upper: Floats) -> "Program":
        """In variables that are not negative, and have no names."""
        zeros, none = np.zeros(len(cost)), np.full(len(cost), ABSENT)
        no_rows = np.zeros(len(row_lower), bool)
        return cls(
            cost, Matrix.diagonal(zeros), zeros, zeros + np.inf, matrix, row_lower, row_upper, zeros > 0, none, zeros,
            no_rows, {}, {},
        )  # fmt: skip

    def objective(self, x: Floats) -> float:
        return float((self.cost + self.hessian @ x / 2) @ x)

    def reduced_cost(self, iterate: Iterate) -> Floats:
        return np.asarray(self.cost + self.hessian @ iterate.x + self.matrix.transposed() @ iterate.y)

    def waived(self, x: Floats) -> float:
        """What x would pay beyond its objective if every penalty had its full price."""
        return float(np.maximum(self.penalty - self.cost, 0.0) @ np.where((self.penalty > 0) & (x > 1e-7), x, 0.0))

    def scaled(self, factor: float) -> "Program":
        hessian = self.hessian._replace(value=self.hessian.value * factor)
        return replace(self, cost=self.cost * factor, penalty=self.penalty * factor, hessian=hessian)

    def relaxed(self) -> "Program":
        return replace(self, is_integer=np.zeros_like(self.is_integer))

    def with_fixed(self, columns: Ints, values: ArrayLike) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def part(self, rows: Flags, columns: Flags) -> "Program":
        return Program(
            self.cost[columns], self.hessian.part(columns, columns), self.lower[columns], self.upper[columns],
            self.matrix.part(rows, columns), self.row_lower[rows], self.row_upper[rows], self.is_integer[columns],
            self.block[columns], self.penalty[columns], self.is_priced[rows], {}, {},
        )  # fmt: skip

    def iterate(self, values: Mapping[str, ArrayLike], duals: Mapping[str, ArrayLike]) -> Iterate:
        """From figures by name, such as those of an earlier program. Whatever they do not name is 0."""
        return Iterate(gathered(values, self.columns, len(self.cost)), gathered(duals, self.rows, len(self.row_lower)))


def by_name(vector: Floats, numbers: Mapping[str, Ints]) -> dict[str, Floats]:
    padded = np.append(vector, 0.0)  # ABSENT reads the zero
    return {name: padded[own] for name, own in numbers.items()}


def gathered(figures: Mapping[str, ArrayLike], numbers: Mapping[str, Ints], size: int) -> Floats:
    """The reverse of `by_name`. A list that has grown since keeps the figures of its first entries."""
    padded = np.zeros(size + 1)
    for name in figures.keys() & numbers.keys():
        own = np.asarray(figures[name])
        padded[numbers[name][: len(own)] if own.ndim else numbers[name]] = own
    padded[ABSENT] = 0.0
    return padded[:-1]
