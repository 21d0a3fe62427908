"""Costs as a table of pieces that compiled code can read, and the exact minimum of one of them.

A piece is a stretch of allowed outputs with one formula: const + linear·P + quad·P² + amplitude·|sin(frequency·(P −
origin))|. Prohibited zones are the holes between pieces. Where two pieces meet, the cheaper one counts.
"""

import math

import numpy as np

from ed_engine.formulation.paths import TOUCH_MW
from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.jit import subroutine

FROM, TO, CONST, LINEAR, QUAD, AMPLITUDE, FREQUENCY, ORIGIN = range(8)


@subroutine
def piece_cost(pieces: Floats, k: int, output_mw: float) -> float:
    cost: float = pieces[k, CONST] + (pieces[k, LINEAR] + pieces[k, QUAD] * output_mw) * output_mw
    if pieces[k, AMPLITUDE] > 0:
        cost += pieces[k, AMPLITUDE] * abs(math.sin(pieces[k, FREQUENCY] * (output_mw - pieces[k, ORIGIN])))
    return cost


@subroutine
def unit_cost(pieces: Floats, first: int, stop: int, output_mw: float) -> float:
    """Cost per hour on the curve in rows `first` up to `stop`; infinite inside a zone."""
    cost = np.inf
    for k in range(first, stop):
        if pieces[k, FROM] - TOUCH_MW <= output_mw <= pieces[k, TO] + TOUCH_MW:
            cost = min(cost, piece_cost(pieces, k, output_mw))
    return cost


@subroutine
def least_cost(
    pieces: Floats, first: int, stop: int, lower_mw: float, upper_mw: float, linear: float, quad: float
) -> tuple[float, float]:
    """The exact minimum of cost + linear·P + quad·P² between two outputs, and where it is; infinite if no P is allowed.

    The ripple is zero at a valve point and never negative. So where the smooth part is convex, nothing beyond the two
    valve points around its minimum can win; where it is not, only the outermost valve points and the ends can.
    """
    best, best_mw = np.inf, lower_mw
    for k in range(first, stop):
        low, high = max(lower_mw, pieces[k, FROM]), min(upper_mw, pieces[k, TO])
        if low > high + TOUCH_MW:
            continue
        b, c = pieces[k, LINEAR] + linear, pieces[k, QUAD] + quad
        amplitude, frequency, origin = pieces[k, AMPLITUDE], pieces[k, FREQUENCY], pieces[k, ORIGIN]
        arch_mw = math.pi / frequency
        left, right = low, high
        if c > 0:
            left = right = min(max(-b / (2 * c), low), high)
            if amplitude > 0:
                valve_mw = origin + np.floor((left - origin) / arch_mw) * arch_mw
                low, high = max(low, valve_mw), min(high, valve_mw + arch_mw)
                left = _collar_minimum(b, c, amplitude, frequency, valve_mw, low, high)
                right = -_collar_minimum(-b, c, amplitude, frequency, -valve_mw - arch_mw, -high, -low)
        elif amplitude > 0:
            left = min(origin + np.ceil((low - origin) / arch_mw) * arch_mw, high)
            right = max(origin + np.floor((high - origin) / arch_mw) * arch_mw, low)
        last_mw = np.nan
        for output_mw in (low, left, right, high):
            if output_mw != last_mw:
                cost = piece_cost(pieces, k, output_mw) + (linear + quad * output_mw) * output_mw
                if cost < best:
                    best, best_mw = cost, output_mw
            last_mw = output_mw
    return best, best_mw


@subroutine
def _collar_minimum(
    b: float, c: float, amplitude: float, frequency: float, valve_mw: float, low: float, high: float
) -> float:
    """The local minimum of b·P + c·P² + ripple in the half arch above a valve point; `low` if there is none inside.

    The slope is concave there, so Newton's steps from the left climb to its first zero and never pass it.
    """
    output_mw, top_mw = low, min(high, valve_mw + math.pi / (2 * frequency))
    for _ in range(100):
        phase = frequency * (output_mw - valve_mw)
        slope = b + 2 * c * output_mw + amplitude * frequency * math.cos(phase)
        if slope > -1e-11:
            break
        bend = 2 * c - amplitude * frequency * frequency * math.sin(phase)
        if bend <= 0:
            return low
        output_mw -= slope / bend
        if output_mw > top_mw + TOUCH_MW:
            return low
    return min(output_mw, high)
