"""Whole arrays of affine expressions, so that a rule reads as its equation does."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ed_engine.model import Ints

ABSENT = -1  # in an array of column or row numbers: there is none here
ONE = -2  # the column that is always 1, whose coefficients are constants


@dataclass(frozen=True, eq=False)
class Linear:
    """A sum of terms, each an array of coefficients times an array of column numbers."""

    terms: tuple[tuple[Any, Ints], ...] = ()

    __array_ufunc__ = None  # so that array * Linear comes here

    @classmethod
    def of(cls, columns: Ints) -> "Linear":
        return cls(((1.0, columns),))

    @classmethod
    def constant(cls, values: NDArray[Any]) -> "Linear":
        return cls(((values, np.broadcast_to(ONE, values.shape)),))

    def __add__(self, other: "Linear") -> "Linear":
        return Linear(self.terms + other.terms)

    def __sub__(self, other: "Linear") -> "Linear":
        return self + other * -1.0

    def __mul__(self, factor: NDArray[Any] | float) -> "Linear":
        return Linear(tuple((coefficient * factor, columns) for coefficient, columns in self.terms))

    __rmul__ = __mul__

    def __getitem__(self, index: Any) -> "Linear":
        picked = []
        for coefficient, columns in self.terms:
            if np.ndim(coefficient):
                coefficient, columns = np.broadcast_arrays(coefficient, columns)
                coefficient = coefficient[index]
            picked.append((coefficient, columns[index]))
        return Linear(tuple(picked))

    def earlier(self, steps: int = 1) -> "Linear":
        """Of the interval so many steps before; nothing where that is outside the horizon."""
        shifted = []
        for coefficient, columns in self.terms:
            if np.ndim(coefficient):
                coefficient = earlier(np.broadcast_to(coefficient, columns.shape), steps, 0)
            shifted.append((coefficient, earlier(columns, steps, ABSENT)))
        return Linear(tuple(shifted))

    def later(self) -> "Linear":
        return self[::-1].earlier()[::-1]


def earlier(values: NDArray[Any], steps: int, fill: Any) -> NDArray[Any]:
    """Row t holds `values[t − steps]`, or `fill` where that is before the horizon."""
    shifted = np.full(values.shape, fill, values.dtype)
    shifted[steps:] = values[: max(len(values) - steps, 0)]
    return shifted


def later(values: NDArray[Any], steps: int, fill: Any) -> NDArray[Any]:
    return earlier(values[::-1], steps, fill)[::-1]
