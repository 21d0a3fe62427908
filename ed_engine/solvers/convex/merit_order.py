"""Equal incremental cost in every interval at once, with nothing that ties one interval to another."""

import numpy as np

from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import ROUNDING_MW
from ed_engine.model import Floats
from ed_engine.solvers.convex.dispatch import Dispatch

_NEGLIGIBLE_MW = ROUNDING_MW / 2  # too little demand to move the price to the next unit
_LEAST_DELIVERED = 1e-12


class _Supply:
    """What each block delivers as the price rises, as [interval, block] arrays."""

    def __init__(self, dispatch: Dispatch) -> None:
        blocks, delivered = dispatch.blocks, _never_zero(dispatch.delivered)
        foot = blocks.first_cost / delivered
        top = (blocks.first_cost + blocks.cost_rise * blocks.width_mw) / delivered
        self.starts, self.ends = _by_interval(np.minimum(foot, top)), _by_interval(np.maximum(foot, top))
        self.size_mw = _by_interval(blocks.width_mw * np.abs(delivered))
        # A block that adds more loss than output delivers most when it is empty, so it runs backwards.
        self.is_backwards = delivered < 0
        least_mw = np.where(self.is_backwards, dispatch.limits.upper_mw, dispatch.limits.lower_mw)
        self.least_mw = (delivered * least_mw).sum(axis=1)
        self._spread = np.maximum(self.ends - self.starts, 1e-200)

    def share(self, price: Floats, *, with_ties: bool) -> Floats:
        """How full each block is; `with_ties` counts the flat blocks that cost exactly the price."""
        price = price[:, None]
        share = (self._spread + (price - self.ends) if with_ties else price - self.starts) / self._spread
        return np.asarray(share.clip(0.0, 1.0, out=share))

    def total_mw(self, share: Floats) -> Floats:
        return np.asarray(np.vecdot(share, self.size_mw))


def merit_order(dispatch: Dispatch) -> Point:
    """Supply is linear between the prices at which blocks start or end: find the two around demand, and interpolate."""
    supply, caps = _Supply(dispatch), (-dispatch.surplus_cost, dispatch.lost_load_cost)
    wanted_mw = dispatch.demand_mw - supply.least_mw
    intervals = np.arange(len(wanted_mw))
    corners = np.sort(np.hstack([np.full((len(intervals), 2), caps), supply.starts, supply.ends]).clip(*caps), axis=1)

    low, high = np.zeros_like(intervals), np.full_like(intervals, corners.shape[1] - 1)
    for _ in range(corners.shape[1].bit_length()):
        middle = (low + high) // 2
        is_enough = (
            supply.total_mw(supply.share(corners[intervals, middle], with_ties=True)) >= wanted_mw - _NEGLIGIBLE_MW
        )
        low, high = np.where(is_enough, low, np.minimum(middle + 1, high)), np.where(is_enough, middle, high)

    # Demand is met either among the blocks that tie at this corner, or on the way there from the corner before.
    corner, before = corners[intervals, high], corners[intervals, np.maximum(high - 1, 0)]
    without_ties = supply.share(corner, with_ties=False)
    is_tied = (supply.total_mw(without_ties) <= wanted_mw) | (before == corner)
    before = np.where(is_tied, corner, before)
    least = np.where(is_tied[:, None], without_ties, supply.share(before, with_ties=True))
    most = np.where(is_tied[:, None], supply.share(corner, with_ties=True), without_ties)
    missing_mw, room_mw = wanted_mw - supply.total_mw(least), supply.total_mw(most - least)
    part = np.divide(missing_mw.clip(0.0), room_mw, out=np.ones(len(intervals)), where=room_mw > missing_mw.clip(0.0))

    width_mw = dispatch.blocks.width_mw
    share = (least + part[:, None] * (most - least)).reshape(len(intervals), len(width_mw), -1).swapaxes(0, 1)
    output_mw = dispatch.blocks.output_mw(dispatch.limits, width_mw * np.where(supply.is_backwards, 1 - share, share))
    # With every unit on its minimum no MW was the last to be served, so the next one sets the price.
    price = np.where(
        np.abs(wanted_mw) <= _NEGLIGIBLE_MW, lowest_price(dispatch), corner - (1 - part) * (corner - before)
    )
    return Point(output_mw, duals={"balance": -price * dispatch.hours})


def lowest_price(dispatch: Dispatch) -> Floats:
    """The price at which the first unit leaves its minimum; if none can, the dearest running unit's marginal cost."""
    blocks, delivered = dispatch.blocks, _never_zero(dispatch.delivered)
    starts = (blocks.first_cost + (delivered < 0) * blocks.cost_rise * blocks.width_mw) / delivered
    first = starts.min(axis=(0, 2), where=blocks.width_mw > 0, initial=np.inf)
    dearest = starts[0].max(axis=1, where=dispatch.limits.upper_mw > 0, initial=0.0)
    return np.asarray(np.where(np.isinf(first), dearest, first).clip(-dispatch.surplus_cost, dispatch.lost_load_cost))


def _never_zero(delivered: Floats) -> Floats:
    return np.where(np.abs(delivered) < _LEAST_DELIVERED, _LEAST_DELIVERED, delivered)


def _by_interval(per_block: Floats) -> Floats:
    return per_block.swapaxes(0, 1).reshape(per_block.shape[1], -1)
