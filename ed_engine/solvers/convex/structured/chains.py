"""Each unit's outputs as a chain: a tridiagonal system per unit, tied to the other units only by the balance."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dpttrs

from ed_engine.model import Floats

_BLOCK = 16
_FAINTEST = 1e-15  # a weaker link counts as this; a block's product of them still fits a float


class Chains:
    """M = diag(own) + Dᵀ·diag(link)·D for every unit, where (D·x)[t] = x[t+1] − x[t]. Arrays are [unit, interval].

    The last column of `link` is unused. Links may be 1e20 times `own`, so the factors come from adding springs in
    series, which never subtracts.
    """

    def __init__(self, own: Floats, link: Floats) -> None:
        units, count = own.shape
        both_own = np.concatenate([own.T, own.T[::-1]], axis=1)
        give = 1 / link.T[:-1]
        both_give = np.concatenate([give, give[::-1]], axis=1)
        behind = np.zeros((count, 2 * units))
        spring = np.empty(2 * units)
        for own_here, give_here, here, there in zip(both_own, both_give, behind, behind[1:], strict=False):
            np.reciprocal(np.add(own_here, here, spring), spring)
            np.reciprocal(np.add(give_here, spring, spring), there)
        from_past, from_future = own + behind[:, :units].T, behind[::-1, units:].T

        self._pivot = from_past + link
        self._pivot[:, -1] = from_past[:, -1]
        self._carry = link / self._pivot
        self._carry[:, -1] = 0.0
        self._below = -self._carry.ravel()[:-1]
        self._inverse_diagonal = 1 / (from_past + from_future)

    def solve(self, right: Floats) -> Floats:
        solved: Floats = dpttrs(self._pivot.ravel(), self._below, right.ravel())[0]
        return solved.reshape(right.shape)

    def summed_inverse(self, weight: Floats) -> Floats:
        """The upper triangle of Σ diag(weight)·M⁻¹·diag(weight), where M⁻¹[s, t] = M⁻¹[t, t]·Π carry[s:t]."""
        count = weight.shape[1]
        total, left = np.zeros((count, count)), np.empty(weight.shape)
        carry, right = np.maximum(self._carry, _FAINTEST), weight * self._inverse_diagonal
        for first in range(0, count, _BLOCK):
            block = slice(first, first + _BLOCK)
            through = carry[:, block].cumprod(axis=1)
            up_to = through / carry[:, block]
            left[:, block] = weight[:, block] / up_to
            reached = left[:, : block.stop]
            total[: block.stop, block] = reached.T @ (right[:, block] * up_to)
            if block.stop < count:
                reached *= through[:, -1:]
                reached[np.abs(reached) < _FAINTEST**2] = 0.0
        return total


class BalancedChains:
    """Solves M·x − weight·y = right and Σ weight·x + (give + response)·y = wanted, by one dense system."""

    def __init__(self, chains: Chains, weight: Floats, give: Floats, response: Floats | None) -> None:
        self._chains, self._weight = chains, weight
        total = chains.summed_inverse(weight)
        if response is not None:
            total += response
        np.fill_diagonal(total, total.diagonal() * (1 + 1e-14) + give)
        self._factor, failed_at = dpotrf(total, clean=False, overwrite_a=True)
        self.is_singular = failed_at != 0

    def solve(self, right: Floats, wanted: Floats) -> tuple[Floats, Floats]:
        unpriced = self._chains.solve(right)
        y: Floats = dpotrs(self._factor, wanted - np.einsum("it,it->t", self._weight, unpriced))[0]
        return unpriced + self._chains.solve(self._weight * y), y
