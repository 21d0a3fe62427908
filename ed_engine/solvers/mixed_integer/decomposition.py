"""The linear relaxation, by Dantzig-Wolfe decomposition.

At given prices for the shared rows the units have nothing to do with each other, and the simplex method is many
times faster on them than on the whole. Each round of prices proves a bound, so stopping early still leaves one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ed_engine.formulation.linear import ABSENT
from ed_engine.formulation.program import Program
from ed_engine.model import Flags, Floats
from ed_engine.solvers import highs

_FIRST_STEP = 0.2  # how far prices may move in a round, as a share of the mean first guess
_MOST_ROUNDS = 200
_DEVEX, _PRIMAL_SIMPLEX = 1, 4  # HiGHS's codes


class Relaxed(NamedTuple):
    lower_bound: float
    values: Floats  # by column; a mix of each unit's offers so far


def relax_by_unit(program: Program, first_prices: Floats, tolerance: float, deadline: float) -> Iterator[Relaxed]:
    """Ever better answers, until the bound is within `tolerance` of the relaxation's optimum. Prices are by row."""
    in_block, is_shared = program.block != ABSENT, _shared_rows(program)
    units = program.part(~is_shared, in_block).relaxed()
    use = sparse.csr_array(program.matrix.part(is_shared, in_block).compressed())
    master = _Master(program.part(is_shared, ~in_block).relaxed(), units, use)
    pricing = highs.load(units, presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
    prices = centre = first_prices[is_shared]
    step = _FIRST_STEP * (np.abs(prices[prices != 0]).mean() if prices.any() else 1.0)
    best, promise = -np.inf, np.inf
    for _ in range(_MOST_ROUNDS):
        net_cost = units.cost - prices @ use
        pricing.changeColsCost(len(net_cost), np.arange(len(net_cost)), net_cost)
        if not highs.run(pricing, deadline):
            return
        offers = highs.values(pricing)
        bound = float(net_cost @ offers) + master.worth(prices)
        has_gained_most_of_it = bound - best > 0.8 * promise
        if bound > best:
            best, centre = bound, prices
        master.add(offers)
        if not master.solve(centre - step, centre + step, deadline):
            return
        values = np.zeros(len(in_block))
        values[in_block] = master.mix()
        yield Relaxed(best, values)
        prices = master.prices()
        promise = master.objective() - best
        if not master.is_held_back():
            if promise <= tolerance * abs(best):
                return
        elif promise <= 10 * tolerance * abs(best) or has_gained_most_of_it:
            step *= 2


def _shared_rows(program: Program) -> Flags:
    """The rows that do not lie within one block."""
    entries = program.matrix
    block, some_block = program.block[entries.column], np.full(entries.shape[0], ABSENT)
    some_block[entries.row] = block
    is_shared = some_block == ABSENT
    is_shared[entries.row[block != some_block[entries.row]]] = True
    return np.asarray(is_shared)


class _Master:
    """Mixes each block's offers to meet the shared rows. It may buy or sell on any row, which boxes its price."""

    def __init__(self, shared: Program, units: Program, use: sparse.csr_array) -> None:
        self._shared, self._unit_cost, self._use = shared, units.cost, use
        blocks, self._block = np.unique(units.block, return_inverse=True)
        self._block_count, self._row_count = len(blocks), len(shared.row_lower)
        self._offers: list[sparse.csc_array] = []
        self._highs = highs.load(shared, presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        self._highs.addRows(len(blocks), np.ones(len(blocks)), np.ones(len(blocks)), 0, [], [], [])
        self._trades = len(shared.cost) + np.arange(2 * self._row_count)
        one_each = sparse.eye_array(self._row_count)
        self._add_columns(np.zeros(len(self._trades)), sparse.hstack([one_each, -one_each], format="csc"))

    def worth(self, prices: Floats) -> float:
        """The shared rows' and columns' part of the Lagrangian."""
        shared = self._shared
        net_cost = shared.cost - shared.matrix.transposed() @ prices
        return _least(prices, shared.row_lower, shared.row_upper) + _least(net_cost, shared.lower, shared.upper)

    def add(self, values: Floats) -> None:
        """One offer from each block, if it would improve the mix."""
        used = np.flatnonzero(values)
        offers = sparse.csc_array((values[used], (used, self._block[used])), shape=(len(values), self._block_count))
        cost = self._unit_cost @ offers
        columns = sparse.vstack([self._use @ offers, sparse.eye_array(self._block_count)], format="csc")
        if self._offers:
            is_better = cost - np.array(self._highs.getSolution().row_dual) @ columns < -1e-9 * (1 + np.abs(cost))
            offers, cost, columns = offers[:, is_better], cost[is_better], columns[:, is_better]
        self._offers.append(offers)
        self._add_columns(cost, columns)

    def solve(self, lowest_prices: Floats, highest_prices: Floats, deadline: float) -> bool:
        self._highs.changeColsCost(len(self._trades), self._trades, np.concatenate([highest_prices, -lowest_prices]))
        return highs.run(self._highs, deadline)

    def objective(self) -> float:
        return self._highs.getObjectiveValue()

    def prices(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual[: self._row_count])

    def is_held_back(self) -> bool:
        return bool(highs.values(self._highs)[self._trades].max() > 1e-6)

    def mix(self) -> Floats:
        weights = highs.values(self._highs)[self._trades[-1] + 1 :]
        return np.asarray(sparse.hstack(self._offers) @ weights)

    def _add_columns(self, cost: Floats, columns: sparse.csc_array) -> None:
        count = len(cost)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, *bounds, columns.nnz, columns.indptr, columns.indices, columns.data)


def _least(slope: Floats, lower: Floats, upper: Floats) -> float:
    """The least of slope·x within bounds. Towards an open end, a slope that is only rounding counts as none."""
    at = np.where(slope > 0, lower, upper)
    counts = np.isfinite(at) | (np.abs(slope) > 1e-6)
    return float(slope[counts] @ at[counts])
