"""Quadratic losses and fuel curves, met exactly by Newton's method: solve with their tangents until nothing moves."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import EXACT_MW
from ed_engine.model import Flags, Floats
from ed_engine.solvers.convex.coupled import CoupledSolver, Outcome

_MOST_STEPS = 100
_CLOSE_MW = 1.0
_SETTLED_MW = 1e-8


def solve_by_tangents(solver: CoupledSolver, start: Point) -> Outcome | None:
    formulation, units = solver.formulation, solver.formulation.units
    assert isinstance(units, FixedPlan)
    loss, hours = _Loss(units.problem.losses.quadratic), units.problem.horizon.hours
    if loss.is_curved or units.problem.fleet.fuel_quad.any():
        units.anchor_mw, units.curvature = start.output_mw, None
    outcome = solver.solve()
    if outcome is None or not (loss.is_curved or formulation.curvature(outcome.point) is not None):
        return outcome
    is_loose, own = _is_loose(units, start.output_mw), np.zeros(start.output_mw.shape)
    damping, moves_mw, is_closing_in = np.zeros(len(hours)), np.zeros(own.shape), False

    for _ in range(_MOST_STEPS):
        point, following = outcome.point, None
        price = (-point.dual("balance", hours.shape) / hours) if loss.is_curved else np.zeros(len(hours))
        is_loose |= _is_loose(units, point.output_mw) | (np.abs(moves_mw) > EXACT_MW)
        # A row whose dual falls to nothing keeps some curvature, or the outputs would jump back and break it again.
        own = np.maximum(own / 4, 0.0 if (latest := formulation.curvature(point)) is None else latest)
        units.anchor_mw = point.output_mw
        if is_closing_in and loss.is_curved:  # near a minimum the true curvature is safe, and far quicker
            units.curvature = loss.curvature(price, is_loose, own + damping[:, None], is_exact=True)
            following = solver.solve_from(outcome, solver.program())
        if following is None:
            units.curvature = loss.curvature(price, is_loose, own + damping[:, None], is_exact=False)
            following = solver.solve_from(outcome, solver.program()) or solver.solve()
        if following is None:
            break
        last_moves_mw, outcome = moves_mw, following
        moves_mw = (outcome.point.output_mw - point.output_mw) * (loss.is_curved | (units.problem.fleet.fuel_quad != 0))
        if np.abs(moves_mw).max() < _SETTLED_MW:
            return outcome
        is_closing_in = np.abs(moves_mw).max() < min(np.abs(last_moves_mw).max(), _CLOSE_MW)
        # Where the outputs swing back as far as they came, the steps are too long.
        swings = np.vecdot(moves_mw, last_moves_mw) < -0.8 * np.vecdot(last_moves_mw, last_moves_mw) - _SETTLED_MW**2
        least = (loss.size * (np.abs(price) + solver.cost_scale / hours) + own.max(axis=1)) / 8
        damping = np.where(swings, np.maximum(4 * damping, least), damping / 4)
    return replace(outcome, optimum=None)


class _Loss:
    def __init__(self, quadratic: Floats | None) -> None:
        self.is_curved, self.size = quadratic is not None and bool(quadratic.any()), 0.0
        if quadratic is not None and self.is_curved:
            values, vectors = np.linalg.eigh(quadratic)
            self.size = float(np.abs(values).max())
            self._whole = np.stack([quadratic, -quadratic])
            # At a price below zero a loss earns money, and the opposite part of the matrix is the convex one.
            self._convex = np.stack([(vectors * np.maximum(sign * values, 0.0)) @ vectors.T for sign in (1, -1)])

    def curvature(self, price: Floats, is_loose: Flags, diagonal: Floats, *, is_exact: bool) -> sparse.csr_array:
        """Of price × loss, plus a diagonal. A unit that stays on a limit keeps only its own term."""
        if not self.is_curved:
            return sparse.diags_array(diagonal.ravel(), format="csr")
        units, by_sign = is_loose.shape[1], self._whole if is_exact else self._convex
        interval, one, other = np.nonzero(is_loose[:, :, None] & is_loose[:, None, :] | np.eye(units, dtype=bool))
        value = 2 * np.abs(price[interval]) * by_sign[(price[interval] < 0).astype(int), one, other]
        value += diagonal[interval, one] * (one == other)
        return sparse.csr_array((value, (interval * units + one, interval * units + other)), shape=(diagonal.size,) * 2)


def _is_loose(units: FixedPlan, output_mw: Floats) -> Flags:
    return (output_mw > units.limits.lower_mw + EXACT_MW) & (output_mw < units.limits.upper_mw - EXACT_MW)
