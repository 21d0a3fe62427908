"""Links cost nothing, so a solver may send power round a loop of them. No operator would."""

import numpy as np
from scipy import sparse

from ed_engine.formulation.grid.power_flow import PowerFlow
from ed_engine.formulation.grid.ties import least
from ed_engine.model import Floats
from ed_engine.network.graph import bridges


def without_circulation(flows: PowerFlow, link_mw: Floats) -> Floats:
    """The flows with the least Σ flow² / rating that give every bus the same: parallel links share by their size."""
    grid, lines = flows.grid, flows.grid.lines
    looped = np.flatnonzero(~bridges(len(grid.buses), lines.from_bus[flows.links], lines.to_bus[flows.links]))
    if not looped.size:
        return link_mw
    links = flows.links[looped]
    interval, place = np.nonzero(grid.in_service[:, links])
    link, before_mw = links[place], link_mw[interval, looped[place]]
    if not before_mw.any():
        return link_mw
    limit_mw, reverse_mw = grid.ratings.limit_mw[interval, link], grid.ratings.reverse_limit_mw[interval, link]
    ends = np.append(lines.from_bus[link], lines.to_bus[link]) + np.tile(interval, 2) * len(grid.buses)
    entries = (
        np.repeat([1.0, -1.0], len(link)),
        (np.unique(ends, return_inverse=True)[1], np.tile(np.arange(len(link)), 2)),
    )
    leaving = sparse.csr_array(entries)
    size_mw = np.maximum(limit_mw, reverse_mw)
    size_mw = np.where(np.isfinite(size_mw), size_mw, np.abs(before_mw).max()).clip(min=1e-3)
    sent_mw = leaving @ before_mw
    after_mw = least(
        np.zeros(len(link)), sparse.diags_array(1 / size_mw), (-reverse_mw, limit_mw), leaving, (sent_mw, sent_mw)
    )
    if after_mw is None:
        return link_mw
    link_mw = link_mw.copy()
    link_mw[interval, looped[place]] = after_mw
    return link_mw
