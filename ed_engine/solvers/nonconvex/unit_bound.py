"""A bound by unit: put a price on each interval's balance, and plan every unit's horizon alone.

A unit's range is cut into cells. A cell costs no more than any output in it, and two cells may follow each other if
any of their outputs can, so the cheapest chain of cells is never dearer than the cheapest real path.
"""

from typing import NamedTuple

import numpy as np

from ed_engine.formulation.paths import TOUCH_MW
from ed_engine.model import Floats, Ints
from ed_engine.solvers.nonconvex.curves import CONST, QUAD
from ed_engine.solvers.nonconvex.jit import kernel
from ed_engine.solvers.nonconvex.packed import MATRIX, PACKED, VECTOR, PackedProblem, costs_on_curves
from ed_engine.solvers.nonconvex.watch import Watch

# Cells, trials and first stride. Prices are found on coarse cells, which are cheap, and the bound is taken on fine.
_STAGES = ((150, 400, 0.3), (1000, 120, 0.03), (20000, 1, 0.0))
_MOST_STATES = 50_000_000  # cells times intervals times units, which sets the memory and the time of one trial
_LOW, _HIGH, _COST_AT_LOW, _SLOPE = range(4)  # the rows of a table of cells


class _Trial(NamedTuple):
    bound: float
    price: Floats
    tangent_mw: Floats


def bound_by_unit(packed: PackedProblem, price: Floats, output_mw: Floats, objective: float, watch: Watch) -> Floats:
    """Climb from `price` by deflected subgradient steps. `output_mw` is a good schedule, and `objective` its value.

    The bound goes to `watch`. The units' own plans are returned: they miss the balance, but know where to cross zones.
    """
    twins = _group_twins(packed)
    best, planned_mw = _Trial(-np.inf, price, output_mw), output_mw
    for count, trials, stride in _STAGES:
        count = min(count, _MOST_STATES // (len(price) * len(twins)))
        cells = [_cut_cells(packed, group[0], count) for group in twins]
        best = best._replace(bound=-np.inf)
        _, price, tangent_mw = best
        direction, misses = np.zeros(len(price)), 0
        for _ in range(trials):
            if not watch.has_time():
                return planned_mw
            value, short_mw, planned_mw = _plan_all(packed, twins, cells, price, tangent_mw)
            misses += 1
            if value > best.bound:
                best, misses = _Trial(value, price, tangent_mw), 0
                watch.lower_bound = max(watch.lower_bound, value)
            elif misses % 10 == 0:
                stride *= 0.7
            direction = 0.7 * direction + 0.3 * short_mw
            is_capped = np.where(direction > 0, price >= packed.lost_load_cost, price <= -packed.surplus_cost)
            direction[is_capped] = 0.0
            if (steepness := direction**2 @ packed.hours) < 1e-12:
                break
            price = packed.capped(price + stride * (objective - best.bound) / steepness * direction)
            tangent_mw = tangent_mw + 0.05 * (planned_mw - tangent_mw)
    return planned_mw


def _plan_all(
    packed: PackedProblem, twins: list[list[int]], cells: list[Floats], price: Floats, tangent_mw: Floats
) -> tuple[float, Floats, Floats]:
    """The bound at these prices, with the loss underestimated as in `relax`; what it leaves short; and the outputs."""
    lost = tangent_mw @ packed.loss_per_mw
    bend = packed.loss_bend[(price < 0).astype(int)]
    need_mw = packed.need_mw + ((bend * tangent_mw - lost) * tangent_mw).sum(axis=1)
    delivered = packed.delivered - 2 * lost + 2 * bend * tangent_mw
    bound, planned_mw, path_mw = float(packed.hours * price @ need_mw), np.empty(lost.shape), np.empty(len(price))
    const, linear, quad = _repricing(packed)
    bound += packed.hours @ const.sum(axis=0)
    linear, quad = linear - price * delivered.T, quad + price * bend.T
    for group, own_cells in zip(twins, cells, strict=True):
        unit = group[0]
        bound += len(group) * _plan(packed, unit, own_cells, linear[unit].copy(), quad[unit].copy(), path_mw)
        planned_mw[:, group] = path_mw[:, None]
    return bound, need_mw + ((bend * planned_mw - delivered) * planned_mw).sum(axis=1), planned_mw


def _repricing(packed: PackedProblem) -> Floats:
    """[const, linear or quad, unit, interval]: what each curve costs beyond the one that the unit's cells are cut on.

    Prices add one polynomial to all the pieces of a curve, so the first piece tells.
    """
    polynomial = packed.pieces[:, CONST : QUAD + 1]
    difference = polynomial[packed.first_piece] - polynomial[packed.first_piece.max(axis=0)]
    return np.asarray((difference * (packed.first_piece > 0)[..., None]).T)


def _group_twins(packed: PackedProblem) -> list[list[int]]:
    traits = np.concatenate(
        [packed.first_piece, packed.delivered, packed.lower_mw, packed.upper_mw, packed.rise_mw, packed.fall_mw]
    )
    groups: dict[bytes | int, list[int]] = {}
    for unit, own_losses in enumerate(packed.loss_per_mw):
        groups.setdefault(unit if own_losses.any() else traits[:, unit].tobytes(), []).append(unit)
    return list(groups.values())


def _cut_cells(packed: PackedProblem, unit: int, count: int) -> Floats:
    """Cells that hold no valve point inside, each with a line that stays under the cost."""
    first, stop = packed.first_piece[:, unit].max(), packed.stop_piece[:, unit].max()
    range_mw = max(packed.pieces[stop - 1, 1] - packed.pieces[first, 0], TOUCH_MW)
    tables = []
    for k in range(first, stop):
        low, high, _, _, quad, amplitude, frequency, origin = packed.pieces[k]
        arch_mw = np.pi / frequency
        valves_mw = origin + arch_mw * np.arange(
            (low - origin) // arch_mw, (high - origin) / arch_mw if amplitude else 0
        )
        evenly_mw = np.linspace(low, high, 2 + int(count * (high - low) / range_mw))
        edges_mw = np.sort(np.concatenate([evenly_mw, valves_mw[(low < valves_mw) & (valves_mw < high)]]))
        row: Ints = np.full((1, len(edges_mw)), k, np.int64)
        cost, width_mw = costs_on_curves(packed.pieces, row, row + 1, edges_mw[None])[0], np.diff(edges_mw)
        # The ripple is concave in a cell, so only the quadratic term can sag below the chord.
        sag = max(quad, 0) * width_mw**2 / 4
        tables.append([edges_mw[:-1], edges_mw[1:], cost[:-1] - sag, np.diff(cost) / np.maximum(width_mw, TOUCH_MW)])
    return np.concatenate(tables, axis=1)


@kernel(PACKED, 0, MATRIX, VECTOR, VECTOR, VECTOR)
def _plan(packed: PackedProblem, unit: int, cells: Floats, linear: Floats, quad: Floats, path_mw: Floats) -> float:
    """The cheapest chain of cells for cost + linear·P + quad·P² per hour. Its outputs go into `path_mw`."""
    intervals, count = len(linear), cells.shape[1]
    before, totals = np.empty(count), np.empty(count)
    parents, queue = np.empty((intervals, count), np.int32), np.empty(count, np.int32)
    for cell in range(count):
        totals[cell] = 0.0
    for t in range(intervals):
        before, totals = totals, before
        lower_mw, upper_mw, is_off = (
            packed.lower_mw[t, unit],
            packed.upper_mw[t, unit],
            packed.first_piece[t, unit] == 0,
        )
        rise_mw, fall_mw = packed.rise_mw[t, unit] + TOUCH_MW, packed.fall_mw[t, unit] + TOUCH_MW
        # `queue[head:tail]` holds the cells within a ramp that no later, cheaper cell has displaced.
        head = tail = entering = 0
        for cell in range(count):
            while entering < count and cells[_LOW, entering] <= cells[_HIGH, cell] + fall_mw:
                while tail > head and before[queue[tail - 1]] >= before[entering]:
                    tail -= 1
                queue[tail] = entering
                tail += 1
                entering += 1
            while cells[_HIGH, queue[head]] < cells[_LOW, cell] - rise_mw:
                head += 1
            parents[t, cell] = queue[head]
            low, high = max(cells[_LOW, cell], lower_mw), min(cells[_HIGH, cell], upper_mw)
            cost = 0.0 if is_off else np.inf
            if low <= high + TOUCH_MW and not is_off:
                cost = cells[_COST_AT_LOW, cell] + cells[_SLOPE, cell] * (low - cells[_LOW, cell])
                cost += (linear[t] + quad[t] * low) * low - max(quad[t], 0.0) * (high - low) * (high - low) / 4
                cost += min((cells[_SLOPE, cell] + linear[t] + quad[t] * (low + high)) * (high - low), 0.0)
            totals[cell] = before[queue[head]] + packed.hours[t] * cost

    last = 0
    for cell in range(count):
        if totals[cell] < totals[last]:
            last = cell
    least = float(totals[last])
    for t in range(intervals - 1, -1, -1):
        is_falling = cells[_SLOPE, last] + linear[t] + quad[t] * (cells[_LOW, last] + cells[_HIGH, last]) < 0
        path_mw[t] = min(
            max(cells[_HIGH if is_falling else _LOW, last], packed.lower_mw[t, unit]), packed.upper_mw[t, unit]
        )
        last = parents[t, last]
    return least
