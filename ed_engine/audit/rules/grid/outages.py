"""Every line's flow after the loss of every other."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.rules.grid.circuit import Circuit
from ed_engine.model import Floats, Ints

_FACTORS_AT_ONCE = 200_000  # keeps the memory flat, and the work within the processor's cache
_LEAST_BATCH = 16


def worst_overloads(circuit: Circuit, flow_mw: Floats, limit_mw: Floats, reverse_mw: Floats) -> tuple[Floats, Ints]:
    """Each line's worst excess after any one loss, and the line lost or −1. All are [line, interval]."""
    overload_mw, worst = np.zeros(flow_mw.shape), np.full(flow_mw.shape, -1)
    margin_mw = np.where(circuit.is_live, np.minimum(limit_mw - flow_mw, reverse_mw + flow_mw).min(axis=1), np.inf)
    largest_mw = np.abs(flow_mw).max(axis=1)
    for lost, lodf in _in_batches(circuit, np.flatnonzero(circuit.can_be_lost)):
        # Most losses cannot use up a line's least margin even at their largest flow. Only the rest need each interval.
        line, column = np.nonzero(np.abs(lodf) * largest_mw[lost] > margin_mw[:, None])
        if not len(line):
            continue
        after_mw = flow_mw[line] + lodf[line, column, None] * flow_mw[lost[column]]
        excess_mw = np.maximum(after_mw - limit_mw[line], -after_mw - reverse_mw[line])
        watched, first = np.unique(line, return_index=True)
        overload_mw[watched] = np.maximum(overload_mw[watched], np.maximum.reduceat(excess_mw, first))
        pair, t = np.nonzero((excess_mw >= overload_mw[line]) & (excess_mw > 0))
        worst[line[pair], t] = lost[column[pair]]
    return overload_mw, worst


def lodf_of_pairs(circuit: Circuit, line: Ints, lost: Ints) -> Floats:
    """NaN for a pair that is no outage of this circuit."""
    factor = np.full(len(line), np.nan)
    if len(line):
        is_outage = circuit.is_live[line] & circuit.can_be_lost[lost]
        for batch, lodf in _in_batches(circuit, np.unique(lost[is_outage])):
            pairs = is_outage & np.isin(lost, batch)
            factor[pairs] = lodf[line[pairs], np.searchsorted(batch, lost[pairs])]
    return factor


def _in_batches(circuit: Circuit, lost: Ints) -> Iterator[tuple[Ints, Floats]]:
    size = max(_FACTORS_AT_ONCE // max(len(circuit.is_live), 1), _LEAST_BATCH)
    for first in range(0, len(lost), size):
        yield lost[first : first + size], circuit.lodf(lost[first : first + size])
