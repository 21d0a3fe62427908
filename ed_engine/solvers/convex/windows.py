"""An estimate for a long horizon, pieced together from overlapping windows so that the work grows with its length."""

from collections.abc import Callable

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.formulation import Formulation
from ed_engine.solvers.convex.program import Point

Estimator = Callable[[Formulation, float], Point | None]

_LEAST_MARGIN, _MOST_MARGIN = 20, 96  # in intervals
_MARGINS_PER_CORE = 10
_AGREEMENT_MW = 1.0  # windows that differ by more where they meet are solved again with the most margin


def is_long(dispatch: Dispatch) -> bool:
    return len(dispatch.hours) >= 2 * _MARGINS_PER_CORE * _margin(dispatch)


def estimate_by_windows(whole: Formulation, estimator: Estimator, deadline: float) -> Point | None:
    """A window is wrong near its ends, where it cannot see the ramps that lie beyond, so only its core is kept."""
    count, margin = len(whole.dispatch.hours), _margin(whole.dispatch)
    windows = count // (_MARGINS_PER_CORE * margin)
    if windows < 2:
        return estimator(whole, deadline)
    joined = Point(np.zeros(len(whole.column_interval)), np.zeros(len(whole.row_interval)))
    margins = [margin] * (windows + 1)  # by seam
    seams_mw: list[Floats] = []  # each finished window's outputs just after its core
    while (done := len(seams_mw)) < windows:
        first, stop = count * done // windows, count * (done + 1) // windows
        span = slice(max(first - margins[done], 0), min(stop + margins[done + 1], count))
        window = Formulation(whole.dispatch.during(span), whole.cost_scale)
        part = estimator(window, deadline)
        if part is None:
            return None
        core, output_mw = (first - span.start, stop - span.start), window.plan(part).output_mw
        if done and margins[done] < _MOST_MARGIN and np.abs(output_mw[core[0]] - seams_mw[-1]).max() > _AGREEMENT_MW:
            margins[done] = _MOST_MARGIN
            seams_mw.pop()
            continue
        seams_mw.append(output_mw[min(core[1], len(output_mw) - 1)])
        joined.x[_within(whole.column_interval, first, stop)] = part.x[_within(window.column_interval, *core)]
        joined.y[_within(whole.row_interval, first, stop)] = part.y[_within(window.row_interval, *core)]
    return joined


def _margin(dispatch: Dispatch) -> int:
    """As long as the slowest unit takes to cross its range, and a whole water budget."""
    limits, water = dispatch.limits, dispatch.water
    range_mw = (limits.upper_mw - limits.lower_mw).max(axis=0)
    step_mw = np.minimum(limits.rise_mw, limits.fall_mw).min(axis=0)
    crossing = (range_mw[step_mw > 0] / step_mw[step_mw > 0]).max(initial=_LEAST_MARGIN)
    return max(int(min(crossing, _MOST_MARGIN)), int((water.stop - water.first).max(initial=0)) if water else 0)


def _within(interval: Floats, first: int, stop: int) -> Flags:
    return (interval >= first) & (interval < stop)
