"""Quadratic losses, met exactly by solving with their tangent until the outputs stop moving."""

from dataclasses import replace

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.convex.coupled import solve_coupled
from ed_engine.solvers.convex.dispatch import Curvature, Dispatch, Plan


def solve_with_losses(dispatch: Dispatch, quadratic: Floats, plan: Plan, deadline: float) -> Plan:
    values, vectors = np.linalg.eigh(quadratic)
    for _ in range(60):
        anchor_mw = plan.output_mw
        pull = anchor_mw @ quadratic
        matrix = (vectors * np.maximum(2 * plan.price[:, None, None] * values, 0)) @ vectors.T
        tangent = replace(
            dispatch,
            delivered=dispatch.delivered - 2 * pull,
            demand_mw=dispatch.demand_mw - np.vecdot(pull, anchor_mw),
            curvature=Curvature(anchor_mw, matrix),
        )
        plan = solve_coupled(tangent, plan, deadline)
        if np.abs(plan.output_mw - anchor_mw).max() < 1e-8:
            return plan
    return replace(plan, is_optimal=False)
