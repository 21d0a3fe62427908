"""Who goes without. It changes no cost, so it is settled after the dispatch."""

import numpy as np

from ed_engine.model import Areas, Floats


def pro_rata_mw(most_mw: Floats, wanted_mw: Floats) -> Floats:
    """[interval, plant]: each plant's part of what is wanted, in proportion to the most that it can give."""
    total_mw = most_mw.sum(axis=1)
    share = np.divide(wanted_mw, total_mw, out=np.ones(len(total_mw)), where=total_mw > wanted_mw)
    return np.asarray(most_mw * share[:, None])


def area_unserved_mw(areas: Areas, unserved_mw: Floats) -> Floats:
    """[interval, area]. Served power is divided by the shares, and what an area does not need goes round again.

    Whatever is unserved beyond the whole demand is loss, and is spread as demand is.
    """
    missing_mw = np.zeros(areas.demand_mw.shape)
    for t in np.flatnonzero(unserved_mw > 0):
        asked_mw = np.maximum(areas.demand_mw[t], 0.0)
        shares = asked_mw if areas.shares is None else areas.shares
        left_mw, is_open = asked_mw.sum() - unserved_mw[t], asked_mw > 0
        while is_open.any():
            weight = shares * is_open if left_mw > 0 and shares[is_open].any() else asked_mw * is_open
            offered_mw = left_mw * weight / weight.sum()
            if not (is_content := is_open & (offered_mw >= asked_mw)).any():
                missing_mw[t] = (asked_mw - offered_mw) * is_open
                break
            left_mw -= asked_mw[is_content].sum()
            is_open &= ~is_content
    return missing_mw
