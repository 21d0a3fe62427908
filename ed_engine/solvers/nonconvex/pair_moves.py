"""The move of the annealing: two units are planned again over a few intervals, by dynamic programming.

Between two valve points a cost is mostly concave, so a good schedule has all but one unit on an anchor: a valve point,
the end of a piece, a bound, or one full ramp from its output in the next or last interval. Each state of the
programme puts one of the two units on an anchor and lets the other keep the balance.
"""

import math

import numpy as np

from ed_engine.formulation.paths import TOUCH_MW
from ed_engine.model import Floats, Ints
from ed_engine.solvers.nonconvex.balance import balancing_step, imbalance_cost, loss_share
from ed_engine.solvers.nonconvex.curves import AMPLITUDE, FREQUENCY, FROM, ORIGIN, TO, unit_cost
from ed_engine.solvers.nonconvex.jit import kernel, subroutine
from ed_engine.solvers.nonconvex.packed import BALANCED_MW, INDEX_VECTOR, MATRIX, PACKED, RANDOM, VECTOR, PackedProblem

_ARCHES = 6  # valve points tried on either side of the present output
_MOST_ANCHORS = 48  # for one unit in one interval
_MOST_STATES = 2 * _MOST_ANCHORS + 1
_LEADERS = 3  # the cheapest states of an interval, whose full ramps are anchors in the next
_LOW, _HIGH, _DOWN, _UP = range(4)  # what holds a unit at one step of a move
_SHORT, _TOTAL, _PARENT = 2, 3, 4  # the rows of a layer of states; 0 and 1 are the two outputs


@subroutine
def _hold(
    packed: PackedProblem, output_mw: Floats, unit: int, origin: int, way: int, length: int, held: Floats
) -> None:
    """Fill `held` with each step's ramps, and the outputs from which the unit can rejoin its schedule afterwards."""
    intervals, low, high = len(output_mw), -np.inf, np.inf
    for step in range(length, -1, -1):
        t = origin + way * step
        entered = t if way > 0 else t + 1
        down = up = np.inf
        if 0 < entered < intervals:
            down, up = packed.fall_mw[entered, unit], packed.rise_mw[entered, unit]
            if way < 0:
                down, up = up, down
        if step < length:
            low, high = max(low, packed.lower_mw[t, unit]), min(high, packed.upper_mw[t, unit])
        elif 0 <= t < intervals:
            low = high = output_mw[t, unit]
        held[step, _LOW], held[step, _HIGH], held[step, _DOWN], held[step, _UP] = low, high, down, up
        low, high = low - up, high + down


@subroutine
def _add_cost_anchors(
    pieces: Floats, first: int, stop: int, low: float, high: float, now_mw: float, anchors: Floats, count: int
) -> int:
    """Append the valve points and the ends of pieces between two outputs, and return the new count."""
    for k in range(first, stop):
        left, right = max(low, pieces[k, FROM]), min(high, pieces[k, TO])
        if left > right + TOUCH_MW or count + 2 > _MOST_ANCHORS:
            continue
        anchors[count], anchors[count + 1] = left, right
        count += 2
        if pieces[k, AMPLITUDE] > 0:
            arch_mw, origin = math.pi / pieces[k, FREQUENCY], pieces[k, ORIGIN]
            left, right = max(left, now_mw - _ARCHES * arch_mw), min(right, now_mw + _ARCHES * arch_mw)
            valve_mw = origin + (np.floor((left - origin) / arch_mw) + 1) * arch_mw
            while valve_mw < right and count < _MOST_ANCHORS:
                anchors[count] = valve_mw
                count += 1
                valve_mw += arch_mw
    return count


@subroutine
def _is_known(states: Floats, layer: int, count: int, side: int, own_mw: float, partner_mw: float) -> bool:
    is_known = False
    for state in range(count):
        is_known |= (
            abs(states[layer, side, state] - own_mw) + abs(states[layer, 1 - side, state] - partner_mw) < TOUCH_MW
        )
    return is_known


@subroutine
def _cheapest_parent(
    states: Floats, held: Floats, step: int, count: int, side: int, own_mw: float, partner_mw: float
) -> tuple[float, int]:
    """The cheapest state of the layer before from which both units can ramp to these outputs, and its total."""
    other, total, parent = 1 - side, np.inf, 0
    low, high = own_mw - held[side, step, _UP] - TOUCH_MW, own_mw + held[side, step, _DOWN] + TOUCH_MW
    partner_low = partner_mw - held[other, step, _UP] - TOUCH_MW
    partner_high = partner_mw + held[other, step, _DOWN] + TOUCH_MW
    for state in range(count):
        own_before, partner_before = states[step, side, state], states[step, other, state]
        fits = (
            (low <= own_before)
            & (own_before <= high)
            & (partner_low <= partner_before)
            & (partner_before <= partner_high)
        )
        through = states[step, _TOTAL, state] if fits else np.inf
        if through < total:
            total, parent = through, state
    return total, parent


@subroutine
def _rank(states: Floats, layer: int, newest: int, leaders: Ints) -> None:
    """Keep the layer's leaders in order of cost, now that it has one more state."""
    rank = min(newest, _LEADERS)
    while rank > 0 and states[layer, _TOTAL, newest] < states[layer, _TOTAL, leaders[layer, rank - 1]]:
        leaders[layer, rank] = leaders[layer, rank - 1]
        rank -= 1
    leaders[layer, rank] = newest


@kernel(PACKED, MATRIX, VECTOR, INDEX_VECTOR, 0, 0, 0, 0.0, 0, RANDOM)
def move_pairs(
    packed: PackedProblem,
    output_mw: Floats,
    short_mw: Floats,
    movers: Ints,
    first: int,
    stop: int,
    longest: int,
    noise: float,
    moves: int,
    random: np.random.Generator,
) -> None:
    """Make moves of up to `longest` intervals between `first` and `stop`, in place. Costs are off by up to `noise`."""
    pieces, first_piece, stop_piece, loss = packed.pieces, packed.first_piece, packed.stop_piece, packed.loss_per_mw
    pair, delivered, anchors = np.empty(2, np.int64), np.empty(2), np.empty(_MOST_ANCHORS)
    held, states = np.empty((2, longest + 1, 4)), np.empty((longest + 1, 5, _MOST_STATES))
    leaders = np.empty((longest + 1, _LEADERS + 1), np.int64)

    for _ in range(moves):
        pick = int(random.random() * len(movers))
        pair[0] = movers[pick]
        pair[1] = movers[(pick + 1 + int(random.random() * (len(movers) - 1))) % len(movers)]
        length = 2 + int(random.random() * (longest - 1))
        begin = first + 1 - length + int(random.random() * (stop - first + length - 1))
        end, begin = min(begin + length, stop), max(begin, first)
        length = end - begin
        # Walking backwards half of the time finds the ramps that are needed to arrive at an anchor.
        origin, way = (begin, 1) if random.random() < 0.5 else (end - 1, -1)
        mends = random.random() < 0.7  # whether the pair takes on a shortfall, or leaves it as it is
        nudge = (random.random() - 0.5) * random.random() ** 3  # a smooth cost has no anchors to offer

        for side in range(2):
            _hold(packed, output_mw, pair[side], origin, way, length, held[side])
            states[0, side, 0] = output_mw[min(max(origin - way, 0), len(output_mw) - 1), pair[side]]
        states[0, _TOTAL, 0], leaders[0, 0], count = 0.0, 0, 1

        for step in range(length):
            t, layer, before, count = origin + way * step, step + 1, count, 0
            for side in range(2):
                delivered[side] = packed.delivered[t, pair[side]] - 2 * loss_share(packed, pair[side], output_mw[t])
                least, most = np.inf, -np.inf
                for state in range(before):
                    least, most = min(least, states[step, side, state]), max(most, states[step, side, state])
                held[side, step, _LOW] = max(held[side, step, _LOW], least - held[side, step, _DOWN])
                held[side, step, _HIGH] = min(held[side, step, _HIGH], most + held[side, step, _UP])

            for side in range(2):
                other = 1 - side
                unit, partner = pair[side], pair[other]
                now_mw, partner_now_mw = output_mw[t, unit], output_mw[t, partner]
                low, high = held[side, step, _LOW], held[side, step, _HIGH]
                partner_low, partner_high = held[other, step, _LOW], held[other, step, _HIGH]

                anchors[0] = now_mw
                anchors[1] = now_mw + side * nudge * (packed.upper_mw[t, unit] - packed.lower_mw[t, unit])
                offered = 2
                for rank in range(min(before, _LEADERS)):
                    anchors[offered] = states[step, side, leaders[step, rank]] - held[side, step, _DOWN]
                    anchors[offered + 1] = states[step, side, leaders[step, rank]] + held[side, step, _UP]
                    offered += 2
                if layer < length:
                    anchors[offered] = output_mw[t + way, unit] + held[side, layer, _DOWN]
                    anchors[offered + 1] = output_mw[t + way, unit] - held[side, layer, _UP]
                    offered += 2
                offered = _add_cost_anchors(
                    pieces, first_piece[t, unit], stop_piece[t, unit], low, high, now_mw, anchors, offered
                )

                for anchor in range(offered):
                    own_mw = anchors[anchor]
                    if not low - TOUCH_MW <= own_mw <= high + TOUCH_MW:
                        continue
                    change = own_mw - now_mw
                    short = short_mw[t] - (delivered[side] - loss[unit, unit] * change) * change
                    share = delivered[other] - 2 * loss[unit, partner] * change
                    stays = side == anchor == 0
                    left_short = 0.0 if mends and not stays else short_mw[t]
                    partner_mw = partner_now_mw + balancing_step(short - left_short, share, loss[partner, partner])
                    if not partner_low - TOUCH_MW <= partner_mw <= partner_high + TOUCH_MW:
                        if abs(short_mw[t]) < BALANCED_MW:
                            continue
                        partner_mw = partner_low if partner_mw < partner_low else partner_high
                        change = partner_mw - partner_now_mw
                        left_short = short - (share - loss[partner, partner] * change) * change
                    if _is_known(states, layer, count, side, own_mw, partner_mw):
                        continue
                    total, parent = _cheapest_parent(states, held, step, before, side, own_mw, partner_mw)
                    if total < np.inf:
                        total += packed.hours[t] * (
                            unit_cost(pieces, first_piece[t, unit], stop_piece[t, unit], own_mw)
                            + unit_cost(pieces, first_piece[t, partner], stop_piece[t, partner], partner_mw)
                            + imbalance_cost(left_short, packed.lost_load_cost, packed.surplus_cost)
                            + noise * random.random()
                        )
                    if total < np.inf:
                        states[layer, side, count], states[layer, other, count] = own_mw, partner_mw
                        states[layer, _SHORT, count], states[layer, _TOTAL, count] = left_short, total
                        states[layer, _PARENT, count] = parent
                        _rank(states, layer, count, leaders)
                        count += 1
            if count == 0:
                break

        state = leaders[length, 0]
        for layer in range(length if count else 0, 0, -1):
            t = origin + way * (layer - 1)
            output_mw[t, pair[0]], output_mw[t, pair[1]] = states[layer, 0, state], states[layer, 1, state]
            short_mw[t], state = states[layer, _SHORT, state], int(states[layer, _PARENT, state])
