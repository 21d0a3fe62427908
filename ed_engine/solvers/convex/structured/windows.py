"""An estimate for a long horizon, pieced together from overlapping windows so that the work grows with its length."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.structured.interior import Estimate, estimate_with_chains
from ed_engine.solvers.convex.structured.stores import LEVEL, Stores

_LEAST_MARGIN, _MOST_MARGIN = 20, 96  # in intervals
_MARGINS_PER_CORE = 10
_LONGEST_WINDOW = 3000  # its dense system grows with the square of this
_AGREEMENT_MW = 1.0  # windows that differ by more where they meet are solved again with the most margin


def estimate_by_windows(whole: Dispatch, stores: Stores | None, cost_scale: float, deadline: float) -> Estimate | None:
    """A window is wrong near its ends, where it cannot see what lies beyond, so only its core is kept."""
    count, margin = len(whole.hours), _margin(whole, stores)
    windows = max(count // (_MARGINS_PER_CORE * margin), 1)
    if count > windows * _LONGEST_WINDOW:
        return None
    margins = [margin] * (windows + 1)  # by seam
    cores: list[Estimate] = []
    seams_mw: list[Floats] = []  # each finished window's outputs just after its core
    while (done := len(cores)) < windows:
        first, stop = count * done // windows, count * (done + 1) // windows
        span = slice(max(first - margins[done], 0), min(stop + margins[done + 1], count))
        own = stores and stores.during(
            span, cores[-1].stores[span.start - first - 1, LEVEL] if done else stores.start_mwh
        )
        part = estimate_with_chains(whole.during(span), own, cost_scale, deadline)
        if part is None:
            return None
        core, filled_mw = slice(first - span.start, stop - span.start), part.filled_mw
        if done and margins[done] < _MOST_MARGIN and np.abs(filled_mw[core.start] - seams_mw[-1]).max() > _AGREEMENT_MW:
            margins[done] = _MOST_MARGIN
            del seams_mw[-1], cores[-1]
            continue
        seams_mw.append(filled_mw[min(core.stop, len(filled_mw) - 1)])
        cores.append(Estimate(*(values[core] for values in part)))
    return Estimate(*(np.concatenate(parts) for parts in zip(*cores, strict=True)))


def _margin(dispatch: Dispatch, stores: Stores | None) -> int:
    """As long as the slowest unit takes to cross its range, and as a store needs to forget its level."""
    limits = dispatch.limits
    range_mw = (limits.upper_mw - limits.lower_mw).max(axis=0)
    step_mw = np.minimum(limits.rise_mw, limits.fall_mw).min(axis=0)
    crossing = (range_mw[step_mw > 0] / step_mw[step_mw > 0]).max(initial=_LEAST_MARGIN)
    return int(max(min(crossing, _MOST_MARGIN), 4 * stores.intervals_to_empty() if stores else 0))
