"""The same problem written row by row for Clarabel, on the audit's reading of the limits."""

from collections import Counter
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from ed_engine.audit.envelope import envelope_of


class Reference(NamedTuple):
    objective: float
    output_mw: np.ndarray


class _Model:
    """A row is a Counter of coefficients by variable, and a limit; limit − row·x must lie in the row's cone."""

    def __init__(self):
        self.linear, self.quadratic, self.rows, self.cones = [], [], [], []

    def variable(self, low, high, linear=0.0, quadratic=0.0):
        number = len(self.linear)
        self.linear.append(linear)
        self.quadratic.append(2 * quadratic)
        self.between(low, {number: 1}, high)
        return number

    def between(self, low, row, high):
        if low == high:
            self.add(clarabel.ZeroConeT, [(row, high)])
            return
        for sign, limit in (1, high), (-1, low):
            if np.isfinite(limit):
                self.add(clarabel.NonnegativeConeT, [({k: sign * v for k, v in row.items()}, sign * limit)])

    def add(self, cone, rows):
        self.cones.append(cone(len(rows)))
        self.rows += rows

    def solve(self):
        entries = [(value, r, k) for r, (row, _) in enumerate(self.rows) for k, value in row.items()]
        values, *places = zip(*entries, strict=True)
        matrix = sparse.csc_matrix((values, places), shape=(len(self.rows), len(self.linear)), dtype=float)
        scale = np.abs(self.linear).max() / 100
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        hessian = sparse.diags(np.array(self.quadratic) / scale, format="csc")
        limits = np.array([limit for _, limit in self.rows], dtype=float)
        result = clarabel.DefaultSolver(
            hessian, np.array(self.linear) / scale, matrix, limits, self.cones, settings
        ).solve()
        assert "Solved" in str(result.status)
        return result.obj_val * scale, np.array(result.x)


def solve_with_clarabel(problem):
    """A quadratic loss becomes "at least this much", which is the same wherever prices are above zero."""
    model, limits, hours = _Model(), envelope_of(problem, problem.online), problem.horizon.hours
    low_mw, high_mw = limits.box_mw
    output, constant = np.zeros(low_mw.shape, dtype=int), 0.0
    for t, unit in np.ndindex(low_mw.shape):
        output[t, unit] = model.variable(low_mw[t, unit], high_mw[t, unit])
        if problem.online[t, unit]:
            constant += _add_cost(model, problem.fleet, unit, output[t, unit], hours[t])
        if t and limits.tied[t, unit]:
            step = {output[t, unit]: 1, output[t - 1, unit]: -1}
            model.between(-limits.ramp_down_mw[t, unit], step, limits.ramp_up_mw[t, unit])
    for t in range(len(hours)):
        _add_balance(model, problem, t, output[t])
        if problem.reserves:
            _add_reserve(model, problem, limits, high_mw, t, output)
    for water in problem.limits:
        for last in np.flatnonzero(np.diff(problem.horizon.day_number, append=-1)):
            model.between(-np.inf, *_water_so_far(problem, water, last, output))
    objective, x = model.solve()
    return Reference(objective + constant, x[output])


def _water_so_far(problem, water, last, output):
    day, hours = problem.horizon.day_number, problem.horizon.hours
    used = {output[t, water.weight.argmax()]: hours[t] for t in range(last + 1) if day[t] == day[last]}
    return used, water.upper[day[last]]


def _add_cost(model, fleet, unit, output, hours):
    total = Counter({output: 1})
    for from_mw, to_mw, _, linear, quad in np.array(fleet.pieces)[:, :, unit].T:
        total[model.variable(0, to_mw - from_mw, hours * (linear + 2 * quad * from_mw), hours * quad)] = -1
    model.between(fleet.p_min_mw[unit], total, fleet.p_min_mw[unit])
    return hours * fleet.cost_per_h(fleet.p_min_mw)[unit]


def _add_balance(model, problem, t, outputs):
    losses, penalty = problem.losses, problem.lost_load_cost * problem.horizon.hours[t]
    row = dict(zip(outputs, np.ones(len(outputs)) - (0 if losses.linear is None else losses.linear[t]), strict=True))
    row |= {model.variable(0, np.inf, penalty): 1, model.variable(0, np.inf, penalty): -1}
    if losses.quadratic is not None:
        loss = model.variable(-np.inf, np.inf)
        row[loss] = -1
        values, vectors = np.linalg.eigh(losses.quadratic)
        roots = [(dict(zip(outputs, 2 * root, strict=True)), 0) for root in (vectors * np.sqrt(values.clip(0))).T]
        model.add(clarabel.SecondOrderConeT, [({loss: -1}, 1), ({loss: -1}, -1), *roots])
    demand_mw = problem.net_demand_mw[t] + losses.constant_mw[t]
    model.between(demand_mw, row, demand_mw)


def _add_reserve(model, problem, limits, high_mw, t, output):
    (reserve,) = problem.reserves
    total = {model.variable(0, np.inf, reserve.shortfall_cost * problem.horizon.hours[t]): 1}
    for unit in np.flatnonzero(reserve.providers & problem.online[t]):
        held = model.variable(0, limits.ramp_up_mw[t, unit])
        total[held] = 1
        for water in filter(lambda water: water.weight[unit], problem.limits):
            used, energy_mwh = _water_so_far(problem, water, t, output)
            model.between(-np.inf, used | {held: 1}, energy_mwh)
        model.between(-np.inf, {output[t, unit]: 1, held: 1}, high_mw[t, unit])
        if t and limits.tied[t, unit]:
            model.between(-np.inf, {output[t, unit]: 1, held: 1, output[t - 1, unit]: -1}, limits.ramp_up_mw[t, unit])
    model.between(max(reserve.required_mw[t], reserve.covers_largest_unit * problem.upper_mw[t].max()), total, np.inf)
