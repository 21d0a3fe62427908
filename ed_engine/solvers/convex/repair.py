"""A schedule that keeps every limit, from outputs that no solver had the time to finish."""

from collections.abc import Iterator

import numpy as np

from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import EXACT_MW
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Floats
from ed_engine.solvers.convex.dispatch import Dispatch

_TANGENTS = 6
_NEARLY_MW = 1e-3


def repaired_points(
    formulation: Formulation, dispatch: Dispatch, unfinished: Point | None, uncoupled: Point
) -> Iterator[Point]:
    """Any of these may be the cheapest."""
    # Units that share the load evenly cost more than the merit order, but keep their ramps free for what comes next.
    lower_mw, range_mw = dispatch.limits.lower_mw, dispatch.limits.upper_mw - dispatch.limits.lower_mw
    share = (uncoupled.output_mw - lower_mw).sum(axis=1) / np.maximum(range_mw.sum(axis=1), EXACT_MW)
    even = Point(lower_mw + share[:, None] * range_mw, duals=uncoupled.duals)
    # A plan that was nearly finished leaves power unbalanced on purpose; a rough one does so by mistake.
    for point, settle_up_to_mw in (unfinished, _NEARLY_MW), (unfinished, np.inf), (uncoupled, np.inf), (even, np.inf):
        if point:
            yield Point(_repair(formulation, dispatch, point.output_mw, settle_up_to_mw), duals=point.duals)


def _repair(formulation: Formulation, dispatch: Dispatch, target_mw: Floats, settle_up_to_mw: float) -> Floats:
    """Follow the target as closely as the limits allow, and settle in merit order each imbalance up to a size."""
    limits, (width_mw, first_cost, cost_rise) = dispatch.limits.reachable(), dispatch.blocks
    quadratic = formulation.problem.losses.quadratic
    for rule in formulation.rules:
        limits = rule.narrowed(limits, target_mw)
    mean_cost = (width_mw * (first_cost + cost_rise * width_mw / 2)).sum(axis=0) / width_mw.sum(axis=0).clip(EXACT_MW)
    output_mw = np.empty(target_mw.shape)
    for t in range(len(output_mw)):
        low_mw, high_mw = limits.room_mw(output_mw, t)
        mw = target_mw[t].clip(low_mw, high_mw)
        for _ in range(_TANGENTS):
            half_slope = 0.0 if quadratic is None else quadratic @ mw
            short_mw = dispatch.demand_mw[t] - (dispatch.delivered[t] - half_slope) @ mw
            if not EXACT_MW < abs(short_mw) <= settle_up_to_mw:
                break
            delivered, sign = (dispatch.delivered[t] - 2 * half_slope).clip(EXACT_MW), np.sign(short_mw)
            move_cost = sign * mean_cost[t] / delivered
            is_worth_it = move_cost < (dispatch.lost_load_cost if sign > 0 else dispatch.surplus_cost)
            room_mw = np.where(is_worth_it, high_mw - mw if sign > 0 else mw - low_mw, 0.0)
            order = np.argsort(move_cost, kind="stable")
            taken_mw = np.minimum((room_mw * delivered)[order].cumsum(), abs(short_mw))
            if taken_mw[-1] <= EXACT_MW:
                break
            mw[order] += sign * np.diff(taken_mw, prepend=0.0) / delivered[order]
        output_mw[t] = mw.clip(low_mw, high_mw)
    return output_mw
