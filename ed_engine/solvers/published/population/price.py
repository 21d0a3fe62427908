"""A price for a schedule that was found without multipliers."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.published.population.space import Space

_AT_LIMIT = 1e-4  # a search stops this close to a limit, as a share of the unit's range


def marginal_price(space: Space, output_mw: Floats) -> Floats:
    """The median incremental cost, at the load, of the units that are free to move both ways.

    With none free it is that of the cheapest unit that can rise, else of the dearest that is on. An unbalanced interval
    has the price of lost load, or minus that of a surplus.
    """
    problem, limits, bands = space.problem, space.limits, space.bands
    margin_mw = _AT_LIMIT * space.range_mw
    step_mw = np.diff(output_mw, axis=0, prepend=output_mw[:1])
    climbs_flat_out, drops_flat_out = step_mw >= limits.rise_mw - margin_mw, -step_mw >= limits.fall_mw - margin_mw
    can_rise = ~(np.abs(bands.upper_mw - output_mw) <= margin_mw).any(axis=0) & ~climbs_flat_out
    can_fall = ~(np.abs(bands.lower_mw - output_mw) <= margin_mw).any(axis=0) & ~drops_flat_out
    can_rise[:-1] &= ~drops_flat_out[1:]
    can_fall[:-1] &= ~climbs_flat_out[1:]

    short_mw = space.imbalance_mw(output_mw)
    price = np.select([short_mw > 0, short_mw < 0], [problem.lost_load_cost, -problem.surplus_penalty])
    cost = space.delivered_cost(output_mw)
    for t in np.flatnonzero(short_mw == 0):
        if (is_free := can_rise[t] & can_fall[t]).any():
            price[t] = np.median(cost[t, is_free])
        elif can_rise[t].any():
            price[t] = cost[t, can_rise[t]].min()
        elif problem.online[t].any():
            price[t] = cost[t, problem.online[t]].max()
    return price.clip(-problem.surplus_penalty, problem.lost_load_cost)
