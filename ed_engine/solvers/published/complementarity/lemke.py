"""Lemke's complementary pivoting for w = Mz + q, w ≥ 0, z ≥ 0, w·z = 0."""

from time import monotonic

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ed_engine.model import Floats, Ints

_LEAST_PIVOT = 1e-9
_DRAW = 1e-11  # a variable that misses zero by less than this reaches it together with the first
_PIVOTS_PER_FACTORING = 50


def lemke(matrix: sparse.csr_array, offset: Floats, deadline_s: float) -> tuple[Floats, bool]:
    """z, and whether it is a solution. It is, given time, if M is positive semidefinite and the problem is feasible.

    An artificial variable starts just large enough to make every w non-negative. From then on, the partner of the
    variable that last left the basis enters it, until the artificial one leaves.
    """
    size = len(offset)
    artificial = 2 * size  # variables are numbered w, then z, then this one
    columns = sparse.hstack([sparse.eye_array(size), -matrix, -np.ones((size, 1))], format="csc")
    # Dispatch is full of draws, among which pivoting could cycle. A second right-hand side in general position decides.
    tiebreak = np.random.default_rng(0).uniform(1, 2, size)
    basis = _Basis(columns, np.stack([offset, tiebreak]))
    if (offset >= 0).all():
        return basis.z(), True

    row = int(np.lexsort((tiebreak, offset))[0])
    leaving = basis.pivot(row, artificial, basis.rates(artificial))
    while leaving != artificial and monotonic() < deadline_s:
        entering = (leaving + size) % artificial
        rates = basis.rates(entering)
        rows = _first_to_zero(basis.values[0], rates)
        if not len(rows):
            break
        ends_path = basis.variables[rows] == artificial
        row = rows[ends_path.argmax() if ends_path.any() else (basis.values[1, rows] / rates[rows]).argmin()]
        leaving = basis.pivot(row, entering, rates)
    basis.factor()
    # Rounding can hide the artificial variable's turn to leave; at zero it does no harm.
    return basis.z(), bool((basis.values[0, basis.variables == artificial] < 1e-14 * np.abs(offset).max()).all())


def _first_to_zero(values: Floats, rates: Floats) -> Ints:
    falling = np.flatnonzero(rates > _LEAST_PIVOT)
    values, rates = np.maximum(values[falling], 0.0), rates[falling]
    return np.asarray(falling[values / rates <= ((values + _DRAW) / rates).min(initial=np.inf)])


class _Basis:
    """The basic variables, with their columns held as a sparse factoring and the pivots made since.

    A full tableau would fill in, and each pivot would cost the square of its size.
    """

    def __init__(self, columns: sparse.csc_array, right_sides: Floats) -> None:
        self._columns, self._right_sides = columns, right_sides
        self.variables = np.arange(columns.shape[0])
        self.factor()

    def factor(self) -> None:
        """Start afresh, which also clears the rounding that the pivots have left."""
        basic = self._columns[:, self.variables]
        self._factors = splu(basic)
        self._pivots: list[tuple[int, Floats]] = []
        values = self._factors.solve(self._right_sides.T)
        self.values: Floats = (values + self._factors.solve(self._right_sides.T - basic @ values)).T

    def rates(self, entering: int) -> Floats:
        """How fast each basic variable falls as this one grows."""
        entries = slice(*self._columns.indptr[entering : entering + 2])
        column = np.zeros(len(self.variables))
        column[self._columns.indices[entries]] = self._columns.data[entries]
        rates: Floats = self._factors.solve(column)
        for row, pivot_rates in self._pivots:
            _eliminate(rates, row, pivot_rates)
        return rates

    def pivot(self, row: int, entering: int, rates: Floats) -> int:
        """Exchange two variables, and return the one that left."""
        leaving, self.variables[row] = int(self.variables[row]), entering
        self._pivots.append((row, rates))
        for values in self.values:
            _eliminate(values, row, rates)
        if len(self._pivots) == _PIVOTS_PER_FACTORING:
            self.factor()
        return leaving

    def z(self) -> Floats:
        every_value = np.zeros(self._columns.shape[1])
        every_value[self.variables] = self.values[0]
        return every_value[len(self.variables) : -1]


def _eliminate(vector: Floats, row: int, rates: Floats) -> None:
    if step := vector[row] / rates[row]:
        vector -= step * rates
        vector[row] = step
