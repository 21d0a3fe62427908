"""Quadratic losses, met exactly by Newton's method: solve with their tangent until the outputs stop moving."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ed_engine.model import Flags, Floats
from ed_engine.solvers.convex.coupled import Outcome, solve_coupled, solve_from
from ed_engine.solvers.convex.dispatch import EXACT_MW, Curvature, Dispatch, Plan

_MOST_STEPS = 100
_CLOSE_MW = 1.0
_SETTLED_MW = 1e-8


def solve_with_losses(dispatch: Dispatch, quadratic: Floats, start: Plan, deadline: float) -> Outcome | None:
    outcome = solve_coupled(dispatch.with_tangent(quadratic, start.output_mw), deadline)
    if outcome is None:
        return None
    values, vectors = np.linalg.eigh(quadratic)
    # At a price below zero a loss earns money, and the opposite part of the matrix is the convex one.
    convex_parts = np.stack([(vectors * np.maximum(sign * values, 0.0)) @ vectors.T for sign in (1, -1)])
    whole = np.stack([quadratic, -quadratic])
    plan, is_loose = outcome.as_found(), _is_loose(dispatch, start.output_mw)
    damping, moves_mw, is_closing_in = np.zeros(len(dispatch.hours)), np.zeros(start.output_mw.shape), False

    for _ in range(_MOST_STEPS):
        is_loose |= _is_loose(dispatch, plan.output_mw) | (np.abs(moves_mw) > EXACT_MW)
        tangent, following = dispatch.with_tangent(quadratic, plan.output_mw), None
        if is_closing_in:  # near a minimum the true curvature is safe, and far quicker
            exact = replace(tangent, curvature=_curvature(plan, is_loose, whole, damping))
            following = solve_from(outcome, exact, deadline)
        if following is None:
            convex = replace(tangent, curvature=_curvature(plan, is_loose, convex_parts, damping))
            following = solve_from(outcome, convex, deadline) or solve_coupled(convex, deadline)
        if following is None:
            break
        last_mw, last_moves_mw = plan.output_mw, moves_mw
        outcome, plan = following, following.as_found()
        moves_mw = plan.output_mw - last_mw
        if np.abs(moves_mw).max() < _SETTLED_MW:
            return outcome
        is_closing_in = np.abs(moves_mw).max() < min(np.abs(last_moves_mw).max(), _CLOSE_MW)
        # Where the outputs swing back as far as they came, the steps are too long.
        swings = np.vecdot(moves_mw, last_moves_mw) < -0.8 * np.vecdot(last_moves_mw, last_moves_mw) - _SETTLED_MW**2
        least = np.abs(values).max() * (np.abs(plan.price) + outcome.formulation.cost_scale / dispatch.hours) / 8
        damping = np.where(swings, np.maximum(4 * damping, least), damping / 4)
    return replace(outcome, optimum=None)


def _is_loose(dispatch: Dispatch, output_mw: Floats) -> Flags:
    return (output_mw > dispatch.limits.lower_mw + EXACT_MW) & (output_mw < dispatch.limits.upper_mw - EXACT_MW)


def _curvature(plan: Plan, is_loose: Flags, by_sign: Floats, damping: Floats) -> Curvature:
    """Of price × loss, from a matrix for each sign of price. A unit that stays on a limit keeps only its own term."""
    output_mw, units = plan.output_mw, is_loose.shape[1]
    interval, one, other = np.nonzero(is_loose[:, :, None] & is_loose[:, None, :] | np.eye(units, dtype=bool))
    price = plan.price[interval]
    value = 2 * np.abs(price) * by_sign[(price < 0).astype(int), one, other] + damping[interval] * (one == other)
    places = interval * units + one, interval * units + other
    return Curvature(output_mw, sparse.csr_array((value, places), shape=(output_mw.size, output_mw.size)))
