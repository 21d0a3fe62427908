"""Just enough algebra to write a mixed-integer model as it would be written on paper."""

from collections import Counter

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


class Sum:
    """A constant plus multiples of variables."""

    __array_ufunc__ = None  # so that a NumPy number leaves the arithmetic to this class

    def __init__(self, factors, constant=0.0):
        self.factors = factors
        self.constant = constant

    def __add__(self, other):
        other = as_sum(other)
        factors = Counter(self.factors)
        factors.update(other.factors)
        return Sum(factors, self.constant + other.constant)

    def __mul__(self, number):
        return Sum({variable: factor * number for variable, factor in self.factors.items()}, self.constant * number)

    def __truediv__(self, number):
        return self * (1 / number)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def as_sum(value):
    return value if isinstance(value, Sum) else Sum({}, float(value))


class Algebra:
    def __init__(self):
        self.variables, self.rows, self.costs = [], [], []

    def variable(self, low=0.0, high=np.inf, *, whole=False):
        self.variables.append((low, high, whole))
        return Sum({len(self.variables) - 1: 1.0})

    def switch(self):
        return self.variable(0, 1, whole=True)

    def paid(self, price, high=np.inf):
        amount = self.variable(0, high)
        self.pay(price * amount)
        return amount

    def pay(self, cost):
        self.costs.append(as_sum(cost))

    def at_most(self, left, right):
        """An infinite side is no limit."""
        if np.isfinite((row := as_sum(left - right)).constant):
            self.rows.append((row, -np.inf))

    def equal(self, left, right):
        self.rows.append((as_sum(left - right), 0.0))

    def minimum(self):
        cost = np.zeros(len(self.variables))
        for term in self.costs:
            cost[list(term.factors)] += list(term.factors.values())
        matrix = sparse.dok_array((len(self.rows), len(cost)))
        for number, (row, _) in enumerate(self.rows):
            for variable, factor in row.factors.items():
                matrix[number, variable] = factor
        constants = np.array([row.constant for row, _ in self.rows])
        rows = LinearConstraint(matrix.tocsr(), [low for _, low in self.rows] - constants, -constants)
        low, high, whole = np.array(self.variables, float).T
        found = milp(cost, constraints=rows, bounds=Bounds(low, high), integrality=whole, options={"mip_rel_gap": 1e-9})
        assert found.success, found.message
        return found.fun + sum(term.constant for term in self.costs)
