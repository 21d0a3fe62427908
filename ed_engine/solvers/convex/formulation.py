"""A dispatch written as a quadratic program, and the program's solution read back as a plan."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ed_engine.model import Flags, Floats, Ints, Multipliers, WaterBudgets
from ed_engine.solvers.convex.dispatch import Curvature, Dispatch, Plan
from ed_engine.solvers.convex.matrix import Matrix
from ed_engine.solvers.convex.merit_order import lowest_price
from ed_engine.solvers.convex.program import Point, Program
from ed_engine.solvers.convex.reserve import ReserveRules

ABSENT = -1


class _Numbering:
    """Hands out consecutive numbers to columns or rows, and keeps the interval and the figures of each."""

    def __init__(self) -> None:
        self.count = 0
        self._figures: list[list[Floats]] = []

    def add(self, wanted: Flags, *figures: ArrayLike) -> Ints:
        added = int(np.count_nonzero(wanted))
        numbers = np.full(wanted.shape, ABSENT)
        numbers[wanted] = np.arange(self.count, self.count + added)
        self.count += added
        self._figures.append([np.full(wanted.shape, figure)[wanted] for figure in figures])
        return numbers

    def figures(self) -> list[Floats]:
        return [np.concatenate(parts) for parts in zip(*self._figures, strict=True)]


class Formulation:
    """Columns are MW above the lower limits. What cannot move, and rows that cannot bind, are left out as ABSENT.

    Costs are divided by `cost_scale`, a typical cost of one MW for one interval, so that tolerances mean the same in
    any currency.
    """

    def __init__(self, dispatch: Dispatch, cost_scale: float) -> None:
        self.dispatch = dispatch
        self.cost_scale = cost_scale
        self._weight = dispatch.hours / self.cost_scale
        self._interval = np.arange(len(dispatch.hours))
        self._columns, self._rows = _Numbering(), _Numbering()
        self._entries: list[Matrix] = []
        self.reserve_row = np.full(len(dispatch.hours), ABSENT)
        self.water_row = np.full(0, ABSENT)

        self._add_outputs()
        if dispatch.water:
            self._add_water(dispatch.water)
        if dispatch.reserve:
            self._add_reserve(dispatch.reserve)
        else:
            self.rise_row = self.fall_row = self._add_steps(dispatch.limits.fall_mw, dispatch.limits.rise_mw)
        self._add_balance()

        self.column_interval, cost, cost_rise, most = self._columns.figures()
        self.row_interval, row_lower, row_upper = self._rows.figures()
        hessian = Matrix.diagonal(cost_rise)
        if dispatch.curvature:
            extra_cost, extra_hessian = self._curvature_terms(dispatch.curvature)
            cost, hessian = cost + extra_cost, Matrix.sum_of([hessian, extra_hessian], hessian.shape)
        rows = Matrix.sum_of(self._entries, (len(row_lower), len(cost)))
        self.program = Program(cost, hessian, most, rows, row_lower, row_upper)
        self._entries.clear()

    def plan(self, point: Point) -> Plan:
        dispatch = self.dispatch
        x, y = np.append(point.x, 0.0), np.append(point.y, 0.0) * self.cost_scale  # ABSENT reads the zero
        multipliers = Multipliers(
            ramp_up=np.maximum(y[self.rise_row], 0.0),
            ramp_down=np.maximum(-y[self.fall_row], 0.0),
            water=np.maximum(y[self.water_row], 0.0) if dispatch.water else None,
        )
        price = (-y[self.balance_row] / dispatch.hours).clip(-dispatch.lost_load_cost, dispatch.lost_load_cost) + 0.0
        dearest_reserve = dispatch.reserve.shortfall_cost if dispatch.reserve else 0.0
        reserve_price = (-y[self.reserve_row] / dispatch.hours).clip(0.0, dearest_reserve) + 0.0
        return Plan(dispatch.output_mw(x[self.block_column]), price, reserve_price, multipliers)

    def preferred_multipliers(self) -> tuple[Floats, Floats]:
        """Where the optimum leaves them open: what each should be near, and how much that matters.

        The price nearest to the fleet's lowest marginal cost is the cost of the last MW served. After that, the least
        multiplier of a limit is what one more unit of it would save.
        """
        wanted, weight = np.zeros(self._rows.count + 1), np.full(self._rows.count + 1, 1e-4)
        wanted[self.balance_row] = -lowest_price(self.dispatch) * self._weight
        weight[self.reserve_row] = weight[self.water_row] = 1e-2
        weight[self.balance_row] = 1.0
        return wanted[:-1], weight[:-1]

    def point(self, filled_mw: Floats, unbalanced_mw: Floats, balance_force: Floats, step_force: Floats) -> Point:
        """The program's view of an estimate for a dispatch with no reserve or water."""
        x, y = np.zeros(self._columns.count + 1), np.zeros(self._rows.count + 1)  # ABSENT writes to the spare
        x[self.block_column] = filled_mw
        x[self.unserved_column], x[self.surplus_column] = unbalanced_mw
        y[self.balance_row], y[self.rise_row] = balance_force, step_force
        return Point(x[:-1], y[:-1])

    def _add_outputs(self) -> None:
        width_mw, first_cost, cost_rise = self.dispatch.blocks
        weight, most_mw = self._weight[:, None], width_mw
        if reserve := self.dispatch.reserve:
            # The row that output shares with reserve caps the top block. A second cap would leave its price open.
            is_top = np.cumsum(width_mw[::-1] > 0, axis=0)[::-1] == 1
            most_mw = np.where(is_top & reserve.holds(self.dispatch.limits), np.inf, width_mw)
        self.block_column = self._columns.add(
            width_mw > 0, self._interval[:, None], first_cost * weight, cost_rise * weight, most_mw
        )

    def _add_balance(self) -> None:
        dispatch, always = self.dispatch, np.ones(len(self._interval), dtype=bool)
        wanted_mw = dispatch.demand_mw - np.vecdot(dispatch.delivered, dispatch.limits.lower_mw)
        self.balance_row = self._rows.add(always, self._interval, wanted_mw, wanted_mw)
        penalty = dispatch.lost_load_cost * self._weight
        self.unserved_column = self._columns.add(always, self._interval, penalty, 0.0, np.inf)
        self.surplus_column = self._columns.add(always, self._interval, penalty, 0.0, np.inf)
        self._enter(self.balance_row[:, None], self.block_column, dispatch.delivered)
        self._enter(self.balance_row, self.unserved_column, 1.0)
        self._enter(self.balance_row, self.surplus_column, -1.0)

    def _add_steps(self, fall_mw: Floats, rise_mw: Floats) -> Ints:
        """−fall_mw[t] ≤ P[t] − P[t−1] ≤ rise_mw[t]."""
        lower_mw, upper_mw = self.dispatch.limits.lower_mw, self.dispatch.limits.upper_mw
        lower_before_mw, upper_before_mw = np.roll(lower_mw, 1, axis=0), np.roll(upper_mw, 1, axis=0)
        can_bind = (rise_mw < upper_mw - lower_before_mw) | (fall_mw < upper_before_mw - lower_mw)
        shift_mw = lower_mw - lower_before_mw
        row = self._rows.add(can_bind, self._interval[:, None], -fall_mw - shift_mw, rise_mw - shift_mw)
        self._enter(row[1:], self.block_column[:, 1:], 1.0)
        self._enter(row[1:], self.block_column[:, :-1], -1.0)
        return row

    def _add_reserve(self, reserve: ReserveRules) -> None:
        """Output and reserve share a unit's cap and its ramp up."""
        limits, interval = self.dispatch.limits, self._interval
        range_mw, is_required, holds = limits.upper_mw - limits.lower_mw, reserve.required_mw > 0, reserve.holds(limits)
        most_mw = np.where(reserve.most_mw < range_mw, reserve.most_mw, np.inf)
        held_column = self._columns.add(holds, interval[:, None], 0.0, 0.0, most_mw)
        short_column = self._columns.add(is_required, interval, reserve.shortfall_cost * self._weight, 0.0, np.inf)

        cap_row = self._rows.add(holds, interval[:, None], -np.inf, range_mw)
        self._enter(cap_row, self.block_column, 1.0)
        self._enter(cap_row, held_column, 1.0)
        plain_row = self._add_steps(limits.fall_mw, np.where(holds, np.inf, limits.rise_mw))
        shared_row = self._add_steps(np.full(holds.shape, np.inf), np.where(holds, limits.rise_mw, np.inf))
        self._enter(shared_row, held_column, 1.0)
        self.rise_row, self.fall_row = np.where(holds, shared_row, plain_row), plain_row

        self.reserve_row = self._rows.add(is_required, interval, reserve.required_mw, np.inf)
        self._enter(self.reserve_row[:, None], held_column, 1.0)
        self._enter(self.reserve_row, short_column, 1.0)

    def _add_water(self, water: WaterBudgets) -> None:
        dispatch = self.dispatch
        # Water that a plant cannot help using, on its way down from its starting output, is never refused.
        least_mwh = dispatch.water_used_mwh(dispatch.limits.reachable().lower_mw)
        free_mwh = np.maximum(water.energy_mwh, least_mwh) - dispatch.water_used_mwh(dispatch.limits.lower_mw)
        self.water_row = self._rows.add(np.ones(len(free_mwh), dtype=bool), water.first, -np.inf, free_mwh)
        budget, offset = np.nonzero(
            np.arange((water.stop - water.first).max(initial=0)) < (water.stop - water.first)[:, None]
        )
        interval = water.first[budget] + offset
        self._enter(
            self.water_row[budget], self.block_column[:, interval, water.unit[budget]], dispatch.hours[interval]
        )

    def _curvature_terms(self, curvature: Curvature) -> tuple[Floats, Matrix]:
        lower_mw, count = self.dispatch.limits.lower_mw, self._columns.count
        cell, column, ones, _ = _present(np.arange(lower_mw.size).reshape(lower_mw.shape), self.block_column, 1.0)
        adds_up = sparse.csr_array((ones, (cell, column)), shape=(lower_mw.size, count))
        pulls = adds_up.T @ (curvature.matrix * np.repeat(self._weight, lower_mw.shape[1]))
        hessian = (pulls @ adds_up).tocoo()
        cost = pulls @ (lower_mw - curvature.anchor_mw).ravel()
        return cost, Matrix(hessian.row.astype(np.int64), hessian.col.astype(np.int64), hessian.data, (count, count))

    def _enter(self, row: Ints, column: Ints, value: Floats | float) -> None:
        self._entries.append(_present(row, column, value))


def _present(row: Ints, column: Ints, value: Floats | float) -> Matrix:
    """The entries whose row and column both exist, in a matrix whose size is not known yet."""
    present = (row != ABSENT) & (column != ABSENT) & (value != 0)
    shape = present.shape
    return Matrix(np.full(shape, row)[present], np.full(shape, column)[present], np.full(shape, value)[present], (0, 0))
