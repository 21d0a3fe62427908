"""Continuous steps, each a convex quadratic programme: the smooth optimum to start from, and the polish to end on."""

from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from ed_engine.formulation.paths import TOUCH_MW
from ed_engine.formulation.rule import ROUNDING_MW
from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.packed import BALANCED_MW, PackedProblem

_SNAP_MW = 1e-7  # an output this close to a kink is on it


class Step(NamedTuple):
    output_mw: Floats
    price: Floats  # per MWh
    ramp_dual: Floats  # [interval, unit], per MW of the step into it: positive at its rise limit, negative at its fall


class _Side(NamedTuple):
    """The cost per hour of moving each output d MW one way, up to `room_mw`: slope·d + bend·d²/2."""

    room_mw: Floats
    slope: Floats
    bend: Floats


def smooth_step(packed: PackedProblem, output_mw: Floats, price: Floats) -> Step | None:
    """Towards the optimum without ripple and zones, each cost replaced by one convex parabola."""
    slope, bend = np.zeros((2, len(packed.pieces)))
    for first, stop in set(zip(packed.first_piece.flat, packed.stop_piece.flat, strict=True)):
        low, high, const, linear, quad = packed.pieces[first:stop, :5].T
        at_mw = np.linspace(low, high, 5)
        if high[-1] - low[0] > _SNAP_MW:
            centre_mw, cost = at_mw.mean(), (const + (linear + quad * at_mw) * at_mw).ravel()
            offset_mw = at_mw.ravel() - centre_mw
            _, fit_slope, fit_quad = np.linalg.lstsq(np.vander(offset_mw, 3, increasing=True), cost)[0]
            bend[first] = max(2 * fit_quad, 0.0)
            slope[first] = fit_slope - bend[first] * centre_mw
    bend = bend[packed.first_piece]
    slope = slope[packed.first_piece] + bend * output_mw
    up, down = _Side(packed.upper_mw - output_mw, slope, bend), _Side(output_mw - packed.lower_mw, -slope, bend)
    return _solve(packed, output_mw, price, up, down)


def local_step(packed: PackedProblem, output_mw: Floats, price: Floats) -> Step | None:
    """Towards the nearest local optimum, moving no unit past a valve point or the end of a piece."""
    up, down = _side(packed, output_mw, 1), _side(packed, output_mw, -1)
    # At a kink that bends down, a convex programme can offer only one of the two ways: the cheaper at this price.
    is_ridge = (up.slope + down.slope < -1e-6) & (up.room_mw > 0) & (down.room_mw > 0)
    prefers_up = up.slope - price[:, None] < down.slope + price[:, None]
    up.room_mw[is_ridge & ~prefers_up] = 0.0
    down.room_mw[is_ridge & prefers_up] = 0.0
    return _solve(packed, output_mw, price, up, down)


def marginal_price(packed: PackedProblem, output_mw: Floats, ramp_dual: Floats) -> Floats:
    """The cost of the next MWh from the cheapest unit that can rise; if none can, the saving on the last."""
    up, down = _side(packed, output_mw, 1), _side(packed, output_mw, -1)
    adder, delivered = ramp_adders(packed, ramp_dual), packed.delivered - 2 * output_mw @ packed.loss_per_mw
    helps, share = delivered > 0, np.where(delivered > 0, delivered, 1.0)
    next_mwh = np.where(helps & (up.room_mw > 0), (adder + up.slope) / share, np.inf).min(axis=1)
    last_mwh = np.where(helps & (down.room_mw > 0), (adder - down.slope) / share, -np.inf).max(axis=1)
    price = np.where(next_mwh < np.inf, next_mwh, np.where(last_mwh > -np.inf, last_mwh, packed.lost_load_cost))
    short_mw = packed.short_mw(output_mw)
    price = np.where(np.abs(short_mw) < ROUNDING_MW, price, np.copysign(np.inf, short_mw))
    return packed.capped(price)


def ramp_adders(packed: PackedProblem, ramp_dual: Floats) -> Floats:
    """What the prices of the steps into and out of an interval add to the cost of a unit's MWh in it."""
    return np.asarray(-np.diff(ramp_dual, axis=0, append=0.0) / packed.hours[:, None])


def _side(packed: PackedProblem, output_mw: Floats, way: int) -> _Side:
    probe_mw = output_mw + way * _SNAP_MW
    piece = packed.first_piece.copy()
    for _ in range((packed.stop_piece - packed.first_piece).max() - 1):
        piece += (piece + 1 < packed.stop_piece) & (probe_mw > packed.pieces[piece, 1])
    low, high, const, linear, quad, amplitude, frequency, origin = np.moveaxis(packed.pieces[piece], -1, 0)
    arch_mw = np.pi / frequency
    valve_mw = origin + np.floor((probe_mw - origin) / arch_mw) * arch_mw
    phase = frequency * (output_mw - valve_mw)
    cost = const + (linear + quad * output_mw) * output_mw + amplitude * np.abs(np.sin(phase))
    jumps = cost - packed.cost_per_h(output_mw) > 1e-7 * np.maximum(np.abs(cost), 1)
    low = np.maximum(np.where(amplitude > 0, np.maximum(low, valve_mw), low), packed.lower_mw)
    high = np.minimum(np.where(amplitude > 0, np.minimum(high, valve_mw + arch_mw), high), packed.upper_mw)
    is_open = (low <= probe_mw) & (probe_mw <= high) & ~jumps
    return _Side(
        np.where(is_open, high - output_mw if way > 0 else output_mw - low, 0.0),
        way * (linear + 2 * quad * output_mw + amplitude * frequency * np.cos(phase)),
        np.maximum(2 * quad - amplitude * frequency**2 * np.sin(phase), 0.0),
    )


def _solve(packed: PackedProblem, output_mw: Floats, price: Floats, up: _Side, down: _Side) -> Step | None:
    """The variables are the moves that have room, then the unserved and the surplus power. None if PIQP fails."""
    intervals, units = output_mw.shape
    room_mw, slope, bend = (np.concatenate([one.ravel(), other.ravel()]) for one, other in zip(up, down, strict=True))
    moves = np.flatnonzero(room_mw > TOUCH_MW)
    cell, count = moves % output_mw.size, len(moves) + 2 * intervals
    way, hours = np.where(moves < output_mw.size, 1.0, -1.0), packed.hours[cell // units]
    change = sparse.csr_array((way, (cell, np.arange(len(moves)))), (output_mw.size, count))

    hessian = sparse.diags_array(np.concatenate([bend[moves] * hours, np.zeros(2 * intervals)]))
    if packed.has_losses:
        eigenvalues, axes = np.linalg.eigh(packed.loss_per_mw)
        convex_loss = (axes * np.maximum(eigenvalues, 0)) @ axes.T
        weight = sparse.diags_array(2 * np.maximum(price, 0) * packed.hours)
        hessian = hessian + change.T @ sparse.kron(weight, convex_loss) @ change

    delivered = (packed.delivered - 2 * output_mw @ packed.loss_per_mw).ravel()[cell] * way
    entries = np.concatenate([delivered, np.repeat([1.0, -1.0], intervals)])
    rows = np.concatenate([cell // units, np.tile(np.arange(intervals), 2)])
    balance = sparse.csc_matrix((entries, (rows, np.arange(count))), (intervals, count))

    step_mw = np.diff(output_mw, axis=0)
    rise_mw, fall_mw = np.maximum(packed.rise_mw[1:] - step_mw, 0), np.maximum(packed.fall_mw[1:] + step_mw, 0)
    most_rise_mw, most_fall_mw = up.room_mw[1:] + down.room_mw[:-1], down.room_mw[1:] + up.room_mw[:-1]
    tied = np.flatnonzero((rise_mw < most_rise_mw) | (fall_mw < most_fall_mw))

    most_mw = np.concatenate([room_mw[moves], np.full(2 * intervals, np.inf)])
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
    solver.settings.eps_rel, solver.settings.eps_duality_gap_rel = 1e-12, 1e-11
    solver.settings.max_iter = 80
    solver.setup(
        sparse.csc_matrix(hessian).sorted_indices(),  # PIQP misreads any other order
        np.concatenate(
            [slope[moves] * hours, packed.lost_load_cost * packed.hours, packed.surplus_cost * packed.hours]
        ),
        balance,
        packed.short_mw(output_mw),
        sparse.csc_matrix(change[tied + units] - change[tied]),
        -fall_mw.ravel()[tied],
        rise_mw.ravel()[tied],
        np.zeros(count),
        most_mw,
    )
    solver.solve()
    result = solver.result
    if not (np.isfinite(result.x).all() and np.isfinite(result.y).all() and result.info.primal_res < 1e-4):
        return None
    # An interior-point method stops just short of the bounds that hold.
    moved_mw = np.where(result.x < BALANCED_MW, 0.0, np.where(result.x > most_mw - BALANCED_MW, most_mw, result.x))
    ramp_dual = np.zeros(output_mw.shape)
    ramp_dual.flat[tied + units] = np.where(np.abs(result.z_u - result.z_l) > 1e-6, result.z_u - result.z_l, 0.0)
    return Step(
        output_mw + (change @ moved_mw).reshape(output_mw.shape),
        packed.capped(-result.y / packed.hours),
        ramp_dual,
    )
