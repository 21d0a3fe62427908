"""A schedule that keeps every limit, from outputs that no solver had the time to finish."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.convex.dispatch import EXACT_MW, Dispatch, Plan
from ed_engine.solvers.limits import Limits

_TANGENTS = 6
_NEARLY_MW = 1e-3


def repaired_plans(
    dispatch: Dispatch, quadratic: Floats | None, unfinished: Plan | None, uncoupled: Plan
) -> Iterator[Plan]:
    """Any of these may be the cheapest."""
    # Units that share the load evenly cost more than the merit order, but keep their ramps free for what comes next.
    lower_mw, range_mw = dispatch.limits.lower_mw, dispatch.limits.upper_mw - dispatch.limits.lower_mw
    share = (uncoupled.output_mw - lower_mw).sum(axis=1) / np.maximum(range_mw.sum(axis=1), EXACT_MW)
    even = replace(uncoupled, output_mw=lower_mw + share[:, None] * range_mw)
    # A plan that was nearly finished leaves power unbalanced on purpose; a rough one does so by mistake.
    for plan, settle_up_to_mw in (unfinished, _NEARLY_MW), (unfinished, np.inf), (uncoupled, np.inf), (even, np.inf):
        if plan:
            yield replace(plan, output_mw=_repair(dispatch, quadratic, plan.output_mw, settle_up_to_mw))


def _repair(dispatch: Dispatch, quadratic: Floats | None, target_mw: Floats, settle_up_to_mw: float) -> Floats:
    """Follow the target as closely as the limits allow, and settle in merit order each imbalance up to a size."""
    limits, (width_mw, first_cost, cost_rise) = _within_water(dispatch, target_mw), dispatch.blocks
    mean_cost = (width_mw * (first_cost + cost_rise * width_mw / 2)).sum(axis=0) / width_mw.sum(axis=0).clip(EXACT_MW)
    output_mw = np.empty(target_mw.shape)
    for t in range(len(output_mw)):
        low_mw, high_mw = _room_mw(limits, output_mw, t)
        mw = target_mw[t].clip(low_mw, high_mw)
        for _ in range(_TANGENTS):
            half_slope = 0.0 if quadratic is None else quadratic @ mw
            short_mw = dispatch.demand_mw[t] - (dispatch.delivered[t] - half_slope) @ mw
            if not EXACT_MW < abs(short_mw) <= settle_up_to_mw:
                break
            delivered, sign = (dispatch.delivered[t] - 2 * half_slope).clip(EXACT_MW), np.sign(short_mw)
            move_cost = sign * mean_cost[t] / delivered
            room_mw = np.where(move_cost < dispatch.lost_load_cost, high_mw - mw if sign > 0 else mw - low_mw, 0.0)
            order = np.argsort(move_cost, kind="stable")
            taken_mw = np.minimum((room_mw * delivered)[order].cumsum(), abs(short_mw))
            if taken_mw[-1] <= EXACT_MW:
                break
            mw[order] += sign * np.diff(taken_mw, prepend=0.0) / delivered[order]
        output_mw[t] = mw.clip(low_mw, high_mw)
    return output_mw


def _within_water(dispatch: Dispatch, target_mw: Floats) -> Limits:
    """Reachable limits, with each budgeted plant capped by a path that its water covers."""
    limits, water = dispatch.limits.reachable(), dispatch.water
    if water is None:
        return limits
    path_mw = np.empty(target_mw.shape)
    for t in range(len(path_mw)):
        path_mw[t] = target_mw[t].clip(*_room_mw(limits, path_mw, t))
    # The lowest outputs are a path too, and so is any blend of two paths.
    least_mwh, used_mwh = dispatch.water_used_mwh(limits.lower_mw), dispatch.water_used_mwh(path_mw)
    covered = (water.energy_mwh - least_mwh).clip(0.0) / np.maximum(used_mwh - least_mwh, EXACT_MW)
    share = np.ones(len(target_mw[0]))
    np.minimum.at(share, water.unit, covered)
    upper_mw = limits.upper_mw.copy()
    upper_mw[:, water.unit] = (limits.lower_mw + share * (path_mw - limits.lower_mw))[:, water.unit]
    return replace(limits, upper_mw=upper_mw)


def _room_mw(limits: Limits, output_mw: Floats, t: int) -> tuple[Floats, Floats]:
    low_mw, high_mw = limits.lower_mw[t], limits.upper_mw[t]
    if t == 0:
        return low_mw, high_mw
    before_mw = output_mw[t - 1]
    return (before_mw - limits.fall_mw[t]).clip(low_mw, high_mw), (before_mw + limits.rise_mw[t]).clip(low_mw, high_mw)
