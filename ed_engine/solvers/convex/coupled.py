"""The dispatch with its ramps, reserve and water, all intervals together."""

from dataclasses import replace

import numpy as np

from ed_engine.solvers.convex.dispatch import Dispatch, Plan
from ed_engine.solvers.convex.formulation import Formulation
from ed_engine.solvers.convex.polish import polish
from ed_engine.solvers.convex.program import estimate_with_piqp


def solve_coupled(dispatch: Dispatch, uncoupled: Plan, deadline: float) -> Plan:
    formulation = Formulation(dispatch, typical_price(dispatch))
    estimate = estimate_with_piqp(formulation.program, deadline)
    if estimate is None:
        return replace(uncoupled, is_optimal=False)
    exact = polish(formulation.program, estimate, deadline)
    return formulation.plan(exact) if exact else replace(formulation.plan(estimate), is_optimal=False)


def typical_price(dispatch: Dispatch) -> float:
    width_mw, first_cost, cost_rise = dispatch.blocks
    costs = np.abs(first_cost + cost_rise * width_mw / 2)
    costs = costs[(width_mw > 0) & (costs > 0)]
    return float(np.median(costs)) if len(costs) else 1.0
