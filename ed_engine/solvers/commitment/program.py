"""A sparse mixed-integer program, written a whole array of columns or rows at a time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ed_engine.model import Flags, Floats, Ints

ABSENT = -1  # in an array of column numbers: there is no variable here
_NEGLIGIBLE = 1e-9  # HiGHS drops smaller coefficients, with a warning

Where = Flags | np.bool_
Term = tuple[ArrayLike, Ints]  # coefficients and column numbers


class Program(NamedTuple):
    """Minimise cost·x, where lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    block: Ints  # the thermal unit that each column belongs to, or ABSENT
    row_lower: Floats
    row_upper: Floats
    matrix: sparse.csr_array

    def part(self, rows: Flags, columns: Flags) -> "Program":
        return Program(
            self.cost[columns], self.lower[columns], self.upper[columns], self.is_integer[columns], self.block[columns],
            self.row_lower[rows], self.row_upper[rows], self.matrix[rows][:, columns],
        )  # fmt: skip

    def with_fixed(self, columns: Ints, values: ArrayLike) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return self._replace(lower=lower, upper=upper)

    def relaxed(self) -> "Program":
        return self._replace(is_integer=np.zeros_like(self.is_integer))


class ProgramBuilder:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._column_count = self._row_count = 0

    def add_columns(
        self,
        where: Where,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        is_integer: bool = False,
        block: ArrayLike = ABSENT,
    ) -> Ints:
        """One variable wherever `where` is true. Returns their numbers, in its shape."""
        self._columns.append(_selected(where, cost, lower, upper, is_integer, block))
        numbers = _numbered(where, self._column_count)
        self._column_count += int(where.sum())
        return numbers

    def add_rows(
        self, where: Where, terms: Iterable[Term], *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """One row wherever `where` is true. A term with more axes than `where` is summed over its last ones."""
        self._rows.append(_selected(where, lower, upper))
        numbers = _numbered(where, self._row_count)
        self._row_count += int(where.sum())
        for coefficients, columns in terms:
            rows = numbers.reshape(numbers.shape + (1,) * (columns.ndim - numbers.ndim))
            rows, columns, values = np.broadcast_arrays(rows, columns, np.asarray(coefficients, dtype=float))
            kept = (rows != ABSENT) & (columns != ABSENT) & (np.abs(values) > _NEGLIGIBLE)
            self._entries.append((rows[kept], columns[kept], values[kept]))
        return numbers

    def build(self) -> Program:
        cost, lower, upper, is_integer, block = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self._row_count, self._column_count))
        return Program(cost, lower, upper, is_integer > 0, block.astype(np.int64), row_lower, row_upper, matrix)


def _selected(where: Where, *values: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(value, where.shape)[where] for value in values], dtype=float)


def _numbered(where: Where, first: int) -> Ints:
    return np.where(where, first - 1 + np.cumsum(where).reshape(where.shape), ABSENT)
