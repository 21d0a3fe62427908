"""The Lagrangian bound of one interval inside a box of outputs, with a schedule to try and a place to split."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.balance import close_balance, loss_share
from ed_engine.solvers.nonconvex.curves import least_cost, unit_cost
from ed_engine.solvers.nonconvex.jit import kernel
from ed_engine.solvers.nonconvex.packed import MATRIX, PACKED, VECTOR, PackedProblem

LOWER, UPPER, TANGENT = range(3)  # the rows of a box: its ends, and where the loss is linearised
TRIAL, RELAXED = range(2)  # the rows of the outputs found

_MOST_PRICES = 60
_EDGE = 0.05  # a split keeps this share of the stretch in doubt on either side


@kernel(PACKED, 0, VECTOR, MATRIX, 0.0, 0.0, MATRIX)
def relax(
    packed: PackedProblem, t: int, adder: Floats, box: Floats, cutoff: float, precision: float, found_mw: Floats
) -> tuple[float, float, float, int, float]:
    """Bound the objective plus adder·P per hour from below, and fill `found_mw` unless the bound passes `cutoff`.

    Returns the bound, the value of the trial outputs, the share of the bound's error that the loss's tangent causes,
    and the unit and output to split at; the unit is −1 where no split can help.

    With d = P − tangent, the loss is its tangent plus dᵀ·B·d, and price·dᵀ·B·d is at least price·Σ bend·d². That
    separates by unit, so every price from −surplus_cost to lost_load_cost gives a bound.
    """
    pieces, units, hours = packed.pieces, len(adder), packed.hours[t]
    precision /= hours
    first, stop, tangent_mw = packed.first_piece[t], packed.stop_piece[t], box[TANGENT]
    for unit in range(units):
        tangent_mw[unit] = min(max(tangent_mw[unit], box[LOWER, unit]), box[UPPER, unit])
    delivered, need_mw = np.empty(units), packed.need_mw[t]
    for unit in range(units):
        lost = loss_share(packed, unit, tangent_mw)
        delivered[unit] = packed.delivered[t, unit] - 2 * lost
        need_mw -= lost * tangent_mw[unit]

    # The bound is concave in the price. Keep one price on either side of its top, and try where their tangents cross.
    outputs, sides, cost = np.empty((3, units)), np.empty((2, 3)), np.empty(units)
    bound, price, weight = -np.inf, -packed.surplus_cost, 0.0
    for tried in range(_MOST_PRICES):
        value, short_mw = price * need_mw, need_mw
        for unit in range(units):
            bend, at_mw = packed.loss_bend[int(price < 0), unit], tangent_mw[unit]
            linear = adder[unit] - price * (delivered[unit] + 2 * bend * at_mw)
            if tried >= 2 and not packed.has_losses and outputs[0, unit] == outputs[1, unit]:
                # An output that is best at two prices is best at every price between them.
                output_mw = outputs[0, unit]
                least = cost[unit] + linear * output_mw
            else:
                least, output_mw = least_cost(
                    pieces, first[unit], stop[unit], box[LOWER, unit], box[UPPER, unit], linear, price * bend
                )
                cost[unit] = unit_cost(pieces, first[unit], stop[unit], output_mw)
            value += least + price * bend * at_mw * at_mw
            short_mw += bend * (output_mw - at_mw) * (output_mw - at_mw) - delivered[unit] * output_mw
            outputs[2, unit] = output_mw
        bound = max(bound, value)
        if bound * hours >= cutoff:
            return bound * hours, np.inf, 0.0, -1, 0.0
        side = int(short_mw <= 0)
        sides[side, 0], sides[side, 1], sides[side, 2] = price, value, short_mw
        is_at_cap = tried < 2 and side != tried  # surplus at the lowest price, or shortage at the highest
        for unit in range(units):
            outputs[side, unit] = outputs[2, unit]
            if is_at_cap:
                outputs[1 - side, unit] = outputs[2, unit]
        if is_at_cap:
            sides[0, 2] = short_mw
            break
        if tried == 0:
            price = packed.lost_load_cost
            continue
        spread_mw = sides[0, 2] - sides[1, 2]
        weight = sides[0, 2] / spread_mw
        rise = (sides[1, 1] - sides[0, 1] - sides[1, 2] * (sides[1, 0] - sides[0, 0])) / spread_mw
        if sides[0, 1] + rise * sides[0, 2] - bound <= precision or not 0 < rise < sides[1, 0] - sides[0, 0]:
            break
        price = sides[0, 0] + rise

    # The relaxed optimum mixes the outputs at the two prices. The trial takes each unit from one or the other.
    short_mw, moved_mw = sides[0, 2], outputs[2]
    for unit in range(units):
        step_mw = outputs[1, unit] - outputs[0, unit]
        found_mw[RELAXED, unit] = outputs[0, unit] + weight * step_mw
        moved_mw[unit] = found_mw[RELAXED, unit] - tangent_mw[unit]
        steps = int(delivered[unit] * step_mw < 2 * short_mw)
        found_mw[TRIAL, unit] = outputs[steps, unit]
        short_mw -= steps * delivered[unit] * step_mw
    trial_value = close_balance(packed, t, found_mw[TRIAL], box[LOWER], box[UPPER], adder)

    worst, split_unit, split_mw, tangent_error, whole_error = 0.0, -1, 0.0, 0.0, 0.0
    for unit in range(units):
        mixed_mw, one_mw, other_mw = found_mw[RELAXED, unit], outputs[0, unit], outputs[1, unit]
        bend, spread_mw = packed.loss_bend[int(price < 0), unit], abs(other_mw - one_mw)
        off_tangent = price * moved_mw[unit] * (loss_share(packed, unit, moved_mw) - bend * moved_mw[unit])
        error = -price * bend * weight * (1 - weight) * spread_mw * spread_mw
        if spread_mw > 0:
            for output_mw, share in ((mixed_mw, 1.0), (one_mw, weight - 1), (other_mw, -weight)):
                error += share * unit_cost(pieces, first[unit], stop[unit], output_mw)
        error = max(error, 0.0)
        tangent_error += off_tangent
        whole_error += error + off_tangent
        if error + abs(off_tangent) > worst and max(spread_mw, abs(moved_mw[unit]) * packed.has_losses) > 1e-9:
            worst, split_unit = error + abs(off_tangent), unit
            if error > abs(off_tangent):
                low, high = min(one_mw, other_mw), max(one_mw, other_mw)
                split_mw = min(max(mixed_mw, low + _EDGE * spread_mw), high - _EDGE * spread_mw)
            else:
                split_mw = mixed_mw - moved_mw[unit] / 2
    tangent_share = tangent_error / whole_error if tangent_error > precision else 0.0
    return bound * hours, trial_value * hours, tangent_share, split_unit, split_mw
