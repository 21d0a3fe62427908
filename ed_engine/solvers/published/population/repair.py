"""From any proposal to a schedule that keeps every limit, ramp and zone, and balances if it can."""

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.solvers.published.population.space import TOUCHING_MW, WHOLE_HORIZON, Space, over_units, times

Window = tuple[Floats, Floats]


def repair_offspring(space: Space, proposal_mw: Floats, parent_mw: Floats, rng: np.random.Generator) -> Floats:
    """Repair new candidates, each with its own habits, so that no one rule hides a part of the space."""
    members, intervals, _ = proposal_mw.shape
    tied = rng.random((members, intervals - 1)) < rng.random((members, 1))
    # A parent may be out of balance on purpose, as when a surplus now saves a longer shortfall later.
    aim_mw = space.imbalance_mw(parent_mw) * (rng.random((members, 1)) < 0.5)
    for may_pay, further in (space.shedding_may_pay, np.maximum), (space.surplus_may_pay, np.minimum):
        if may_pay:
            proposed_short_mw = space.short_mw(proposal_mw.clip(space.lower_mw, space.upper_mw))
            aim_mw = np.where(rng.random((members, 1)) < 0.5, further(proposed_short_mw, aim_mw), aim_mw)
    return repair(space, proposal_mw, parent_mw, tied, aim_mw, rng)


def repair(
    space: Space, proposal_mw: Floats, parent_mw: Floats, tied: Flags, aim_mw: Floats, rng: np.random.Generator
) -> Floats:
    """Settle one interval after another, forwards or backwards in time, leaving a shortfall of `aim_mw` in each.

    Where the seam between two intervals is `tied`, both sides stay within a ramp of the parent's other side. The next
    interval can then be balanced as the parent's was, and selection can cross from one schedule to the other there.
    """
    turns = rng.permutation(proposal_mw.shape[-1])
    goes_before = (turns[:, None] < turns).astype(float)
    if not space.ramps_can_bind:
        bounds = space.lower_mw, space.upper_mw
        return _settle(space, WHOLE_HORIZON, proposal_mw, bounds, bounds, aim_mw, goes_before)

    near_low_mw, near_high_mw = _near_parent(space, parent_mw, tied)
    rise_mw, fall_mw = space.limits.rise_mw, space.limits.fall_mw
    output_mw = np.empty_like(proposal_mw)
    last = None
    for t in range(len(rise_mw))[:: rng.choice([1, -1])]:
        now = slice(t, t + 1)
        reach = space.lower_mw[now], space.upper_mw[now]
        if last is not None:
            down_mw, up_mw = (fall_mw[t], rise_mw[t]) if last < t else (rise_mw[last], fall_mw[last])
            last_mw = output_mw[:, last, None]
            reach = np.maximum(reach[0], last_mw - down_mw), np.minimum(reach[1], last_mw + up_mw)
        near = near_low_mw[:, now], near_high_mw[:, now]
        output_mw[:, now] = _settle(space, now, proposal_mw[:, now], reach, near, aim_mw[:, now], goes_before)
        last = t
    return output_mw


def _near_parent(space: Space, parent_mw: Floats, tied: Flags) -> Window:
    slack_mw = np.where(tied, 0.0, np.inf)[..., None]
    rise_mw, fall_mw = space.limits.rise_mw[1:] + slack_mw, space.limits.fall_mw[1:] + slack_mw
    low_mw, high_mw = np.full(parent_mw.shape, -np.inf), np.full(parent_mw.shape, np.inf)
    low_mw[:, 1:], high_mw[:, 1:] = parent_mw[:, :-1] - fall_mw, parent_mw[:, :-1] + rise_mw
    low_mw[:, :-1] = np.maximum(low_mw[:, :-1], parent_mw[:, 1:] - rise_mw)
    high_mw[:, :-1] = np.minimum(high_mw[:, :-1], parent_mw[:, 1:] + fall_mw)
    return low_mw, high_mw


def _settle(
    space: Space, span: slice, output_mw: Floats, reach: Window, near: Window, aim_mw: Floats, goes_before: Floats
) -> Floats:
    """`reach` must hold; `near` holds as far as `reach` and the zones let it."""
    window = _clip(near[0], reach), _clip(near[1], reach)
    output_mw = _share_in_turn(space, span, _clip(output_mw, window), window, aim_mw, goes_before)
    if len(space.bands.lower_mw) > 1:
        band = _nearest_band(space, span, output_mw, reach)
        window = _clip(near[0], band), _clip(near[1], band)
        output_mw = _share_in_turn(space, span, _clip(output_mw, window), window, aim_mw, goes_before)
    if space.problem.losses.quadratic is not None:
        output_mw = share_by_room(space, span, output_mw, window, aim_mw)
    return output_mw


def _nearest_band(space: Space, span: slice, output_mw: Floats, reach: Window) -> Window:
    least_mw = np.full(output_mw.shape, np.inf)
    low_mw = high_mw = output_mw
    for band_low_mw, band_high_mw in zip(space.bands.lower_mw[:, span], space.bands.upper_mw[:, span], strict=True):
        from_mw, to_mw = np.maximum(band_low_mw, reach[0]), np.minimum(band_high_mw, reach[1])
        distance_mw = np.maximum(from_mw - output_mw, output_mw - to_mw)
        is_nearer = (distance_mw < least_mw) & (from_mw <= to_mw + TOUCHING_MW)
        least_mw = np.where(is_nearer, distance_mw, least_mw)
        low_mw, high_mw = np.where(is_nearer, from_mw, low_mw), np.where(is_nearer, to_mw, high_mw)
    return low_mw, high_mw


def _share_in_turn(
    space: Space, span: slice, output_mw: Floats, window: Window, aim_mw: Floats, goes_before: Floats
) -> Floats:
    """Units take the imbalance in turn, each all that it can, so most stay on the limit or valve point they found."""
    need_mw = (space.short_mw(output_mw, span) - aim_mw)[..., None]
    room_mw = np.where(need_mw > 0, window[1], window[0]) - output_mw
    share = 1.0 if space.problem.losses.is_fixed else np.maximum(space.delivered_share(output_mw, span), 1e-6)
    taken_before_mw = times(room_mw * share, goes_before)
    wanted_mw = (need_mw - taken_before_mw) / share
    return output_mw + _clip(wanted_mw, (np.minimum(room_mw, 0.0), np.maximum(room_mw, 0.0)))


def share_by_room(space: Space, span: slice, output_mw: Floats, window: Window, aim_mw: Floats) -> Floats:
    """Move every unit the same part of the way to its limit. The loss is quadratic in it, so one root balances."""
    need_mw = space.short_mw(output_mw, span) - aim_mw
    room_mw = np.where(need_mw[..., None] > 0, window[1], window[0]) - output_mw
    quadratic = space.problem.losses.quadratic
    slope_mw = over_units(room_mw * space.delivered_share(output_mw, span))
    bend_mw = 0.0 if quadratic is None else over_units(times(room_mw, quadratic) * room_mw)
    # need − slope·part + bend·part² = 0, in the form that stays exact as the bend vanishes
    divisor_mw = slope_mw + np.copysign(np.sqrt(np.maximum(slope_mw**2 - 4 * bend_mw * need_mw, 0.0)), slope_mw)
    part = np.divide(2 * need_mw, divisor_mw, out=np.zeros(need_mw.shape), where=np.abs(divisor_mw) > 1e-12)
    return np.asarray(output_mw + part.clip(0.0, 1.0)[..., None] * room_mw)


def _clip(values: Floats, window: Window) -> Floats:
    return np.minimum(np.maximum(values, window[0]), window[1])  # a third of np.clip's time on small arrays
