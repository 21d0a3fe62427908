"""Closing what is left of the balance with single units, losses included."""

import math

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.curves import unit_cost
from ed_engine.solvers.nonconvex.jit import kernel, subroutine
from ed_engine.solvers.nonconvex.packed import BALANCED_MW, MATRIX, PACKED, PackedProblem


@subroutine
def balancing_step(short_mw: float, delivered: float, own_loss_per_mw: float) -> float:
    """The smaller change d in one output that solves short − delivered·d + own_loss·d² = 0; NaN if none does."""
    if own_loss_per_mw == 0:
        return short_mw / delivered
    root = np.sqrt(delivered * delivered - 4 * own_loss_per_mw * short_mw)
    return 2 * short_mw / (delivered + math.copysign(root, delivered))


@subroutine
def imbalance_cost(short_mw: float, lost_load_cost: float, surplus_cost: float) -> float:
    """Per hour. A surplus is a negative shortfall."""
    return max(lost_load_cost * short_mw, -surplus_cost * short_mw)


@subroutine
def close_balance(
    packed: PackedProblem, t: int, output_mw: Floats, lower_mw: Floats, upper_mw: Floats, adder: Floats
) -> float:
    """Move whichever unit closes the balance most cheaply, while that pays. Return the objective per hour."""
    pieces, loss, units = packed.pieces, packed.loss_per_mw, len(output_mw)
    delivered, cost = np.empty(units), np.empty(units)
    penalties = packed.lost_load_cost, packed.surplus_cost
    short_mw = packed.need_mw[t]
    for unit in range(units):
        lost = loss_share(packed, unit, output_mw)
        short_mw += (lost - packed.delivered[t, unit]) * output_mw[unit]
        delivered[unit] = packed.delivered[t, unit] - 2 * lost
        cost[unit] = unit_cost(pieces, packed.first_piece[t, unit], packed.stop_piece[t, unit], output_mw[unit])

    for _ in range(units):
        if abs(short_mw) < BALANCED_MW:
            break
        least, chosen, chosen_mw, chosen_cost, left_mw = imbalance_cost(short_mw, *penalties), -1, 0.0, 0.0, 0.0
        for unit in range(units):
            new_mw = output_mw[unit] + balancing_step(short_mw, delivered[unit], loss[unit, unit])
            new_mw = min(max(new_mw, lower_mw[unit]), upper_mw[unit])
            change = new_mw - output_mw[unit]
            left = short_mw - (delivered[unit] - loss[unit, unit] * change) * change
            new_cost = unit_cost(pieces, packed.first_piece[t, unit], packed.stop_piece[t, unit], new_mw)
            extra = new_cost - cost[unit] + adder[unit] * change + imbalance_cost(left, *penalties)
            if extra < least:
                least, chosen, chosen_mw, chosen_cost, left_mw = extra, unit, new_mw, new_cost, left
        if chosen < 0:
            break
        for unit in range(units):
            delivered[unit] -= 2 * loss[chosen, unit] * (chosen_mw - output_mw[chosen])
        output_mw[chosen], cost[chosen], short_mw = chosen_mw, chosen_cost, left_mw

    total = imbalance_cost(short_mw, *penalties) if abs(short_mw) >= BALANCED_MW else 0.0
    for unit in range(units):
        total += cost[unit] + adder[unit] * output_mw[unit]
    return float(total)


@subroutine
def loss_share(packed: PackedProblem, unit: int, output_mw: Floats) -> float:
    """One entry of loss_per_mw·P."""
    share = 0.0
    if packed.has_losses:
        for other in range(len(output_mw)):
            share += packed.loss_per_mw[unit, other] * output_mw[other]
    return share


@kernel(PACKED, MATRIX)
def mend(packed: PackedProblem, output_mw: Floats) -> None:
    """Close each interval's balance in place, as far as the ramps to both of its neighbours allow."""
    intervals, units = output_mw.shape
    lower_mw, upper_mw, no_adder = np.empty(units), np.empty(units), np.empty(units)
    for t in range(intervals):
        for unit in range(units):
            low, high = packed.lower_mw[t, unit], packed.upper_mw[t, unit]
            if t > 0:
                low = max(low, output_mw[t - 1, unit] - packed.fall_mw[t, unit])
                high = min(high, output_mw[t - 1, unit] + packed.rise_mw[t, unit])
            if t + 1 < intervals:
                low = max(low, output_mw[t + 1, unit] - packed.rise_mw[t + 1, unit])
                high = min(high, output_mw[t + 1, unit] + packed.fall_mw[t + 1, unit])
            lower_mw[unit], upper_mw[unit], no_adder[unit] = low, high, 0.0
        close_balance(packed, t, output_mw[t], lower_mw, upper_mw, no_adder)
