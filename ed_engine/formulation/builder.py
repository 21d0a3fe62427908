"""A Program, written a whole array of columns or rows at a time."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ed_engine.formulation.linear import ABSENT, ONE, Linear
from ed_engine.formulation.matrix import Matrix
from ed_engine.formulation.program import Program
from ed_engine.model import Flags, Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse

Where = Flags | np.bool_

_COLUMN_DEFAULTS = {
    "cost": 0.0, "cost_rise": 0.0, "lower": 0.0, "upper": np.inf, "is_integer": False, "block": ABSENT, "penalty": 0.0,
}  # fmt: skip
_ROW_DEFAULTS = {"lower": -np.inf, "upper": np.inf, "is_priced": False}


class _Numbering:
    """Hands out consecutive numbers to columns or rows, and keeps their names and figures."""

    def __init__(self, defaults: dict[str, Any]) -> None:
        self.count = 0
        self.numbers: dict[str, Ints] = {}
        self._defaults = defaults
        self._given: list[tuple[str, slice, ArrayLike]] = []

    def add(self, name: str | None, where: Where, figures: dict[str, ArrayLike]) -> Ints:
        span = slice(self.count, self.count + int(np.count_nonzero(where)))
        numbers = np.full(where.shape, ABSENT)
        numbers[where] = np.arange(span.start, span.stop)
        self.count = span.stop
        self._given += [
            (key, span, _picked(value, where) if np.ndim(value) else value) for key, value in figures.items()
        ]
        if name and span.stop > span.start:
            self.numbers[name] = numbers
        return numbers

    def figures(self) -> dict[str, NDArray[Any]]:
        figures = {key: np.full(self.count, default) for key, default in self._defaults.items()}
        for key, span, values in self._given:
            figures[key][span] = values
        return figures


class ProgramBuilder:
    """A name lets a rule find its values and duals in a Point. `soften` gives the price to use for a penalty."""

    def __init__(self, soften: Callable[[float], float] = float) -> None:
        self._soften = soften
        self._columns, self._rows = _Numbering(_COLUMN_DEFAULTS), _Numbering(_ROW_DEFAULTS)
        self._entries: list[Matrix] = []
        self._uncapped: list[Ints] = []
        self._hessians: list[Matrix] = []
        self._further_costs: list[Floats] = []

    def columns(self, name: str) -> Ints:
        return self._columns.numbers[name]

    def add_columns(self, name: str | None, where: Where, **figures: ArrayLike) -> Linear:
        """One variable wherever `where` is true. It costs cost·x + ½·cost_rise·x², and runs from 0 unless told."""
        return Linear.of(self._columns.add(name, where, figures))

    def add_penalty(self, name: str, where: Where, price: float, hours: Floats | float, **figures: ArrayLike) -> Linear:
        """Variables for what is given up at a price."""
        return self.add_columns(name, where, cost=self._soften(price) * hours, penalty=price * hours, **figures)

    def uncap(self, columns: Ints) -> None:
        """Take away upper bounds that a row now implies. Two caps in one place would leave their duals open."""
        self._uncapped.append(columns[columns != ABSENT])

    def add_rows(self, name: str | None, where: Where, total: Linear, **figures: ArrayLike) -> Ints:
        """lower ≤ total ≤ upper, wherever `where` is true. Returns the rows' numbers, in its shape."""
        rows = self._rows.add(name, where, figures)
        if where.any():
            self.enter(rows, total)
        return rows

    def enter(self, rows: Ints, total: Linear) -> None:
        """Add to these rows. A term with more axes than they have is summed over its last ones."""
        for coefficient, columns in total.terms:
            own = rows.reshape(rows.shape + (1,) * (max(np.ndim(coefficient), columns.ndim) - rows.ndim))
            kept = (own != ABSENT) & (columns != ABSENT) & (coefficient != 0)
            self._entries.append(Matrix(_picked(own, kept), _picked(columns, kept), _picked(coefficient, kept), (0, 0)))

    def add_equations(self, rows: Ints, name: str) -> None:
        """Add to each row the named equations of its interval, which changes its form and not its meaning."""
        equations, entries = self._rows.numbers[name], Matrix.sum_of(self._entries, (0, 0))
        target = np.full(self._rows.count + 1, ABSENT)
        target[equations] = rows.reshape(rows.shape + (1,) * (equations.ndim - 1))
        kept = target[entries.row] != ABSENT
        self._entries.append(Matrix(target[entries.row[kept]], entries.column[kept], entries.value[kept], (0, 0)))
        sides = np.append(self._rows.figures()["upper"], 0.0)[equations]
        self.enter(rows, Linear.constant(-sides))

    def add_quadratic_cost(self, total: Linear, centre: Floats, matrix: "sparse.csr_array") -> None:
        """½·stepᵀ·matrix·step, where step is total − centre, flattened. `total` is a plain sum of columns."""
        from scipy import sparse

        columns = np.array([own.ravel() for _, own in total.terms])
        places = np.nonzero(columns != ABSENT)
        adds_up = sparse.csr_array(
            (np.ones(len(places[1])), (places[1], columns[places])), (centre.size, self._columns.count)
        )
        pulls = adds_up.T @ matrix
        hessian = (pulls @ adds_up).tocoo()
        self._hessians.append(Matrix(hessian.row.astype(np.int64), hessian.col.astype(np.int64), hessian.data, (0, 0)))
        self._further_costs.append(-pulls @ centre.ravel())

    def build(self) -> Program:
        columns, rows = self._columns.figures(), self._rows.figures()
        for uncapped in self._uncapped:
            columns["upper"][uncapped] = np.inf
        for cost in self._further_costs:
            columns["cost"][: len(cost)] += cost
        row, column, value, shape = Matrix.sum_of(self._entries, (self._rows.count, self._columns.count))
        varies = column != ONE
        constant = np.bincount(row[~varies], value[~varies], shape[0])
        return Program(
            cost=columns["cost"],
            hessian=Matrix.sum_of([Matrix.diagonal(columns["cost_rise"]), *self._hessians], (shape[1], shape[1])),
            lower=columns["lower"],
            upper=columns["upper"],
            matrix=Matrix(row[varies], column[varies], value[varies].astype(np.float64, copy=False), shape),
            row_lower=rows["lower"] - constant,
            row_upper=rows["upper"] - constant,
            is_integer=columns["is_integer"],
            block=columns["block"],
            penalty=columns["penalty"],
            is_priced=rows["is_priced"],
            columns=self._columns.numbers,
            rows=self._rows.numbers,
        )


def _picked(values: Any, where: Where) -> NDArray[Any]:
    return np.asarray((values if np.shape(values) == where.shape else np.full(where.shape, values))[where])
