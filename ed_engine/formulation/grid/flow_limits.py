"""The limits on flows that some point has broken. All the others are left out.

±flow[line] ≤ limit
±(flow[line] + LODF[line, lost]·flow[lost]) ≤ emergency limit + overload[line]
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.grid.power_flow import NO_OUTAGE, PowerFlow
from ed_engine.model import Flags, Floats, Ints

BROKEN_MW = 1e-7
_FEW = 12


class FlowLimits(NamedTuple):
    """One entry per row."""

    interval: Ints
    line: Ints
    lost_line: Ints
    is_reverse: Ints

    @classmethod
    def none(cls) -> "FlowLimits":
        return cls(*np.empty((4, 0), np.int64))

    @classmethod
    def broken(cls, flows: PowerFlow, flow_mw: Floats, overload_mw: Floats, span: slice = slice(None)) -> "FlowLimits":
        """In each interval the worst come first. After outages, each line has only the one that is worst for it."""
        limit_mw, reverse_mw = flows.grid.ratings.limit_mw[span], flows.grid.ratings.reverse_limit_mw[span]
        after = flows.overloads(flow_mw, span)
        over_mw = np.stack([flow_mw - limit_mw, -flow_mw - reverse_mw])
        # A line that is over its normal limit must come back by that much anyway.
        excess_mw = np.stack([over_mw, after.excess_mw - overload_mw - np.where(over_mw > BROKEN_MW, over_mw, 0.0)])
        is_after, is_reverse, interval, line = places = np.nonzero(excess_mw > BROKEN_MW)
        lost_line = np.where(is_after, after.lost_line[is_reverse, interval, line], NO_OUTAGE)
        rows = cls(interval + (span.start or 0), line, lost_line, is_reverse)
        return rows.picked(np.lexsort((-excess_mw[places], interval)))

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.line)

    @property
    def sign(self) -> Floats:
        return 1.0 - 2.0 * self.is_reverse

    @property
    def is_after_outage(self) -> Flags:
        return np.asarray(self.lost_line != NO_OUTAGE)

    def picked(self, chosen: Flags | Ints) -> "FlowLimits":
        return FlowLimits(*(column[chosen] for column in self))

    def among(self, others: "FlowLimits") -> Flags:
        known = set(zip(*(column.tolist() for column in others), strict=True))
        return np.array([row in known for row in zip(*(column.tolist() for column in self), strict=True)], bool)

    def worst(self, known: "FlowLimits") -> "FlowLimits":
        """Mending the worst flows mends most others, so an interval takes a few, and then as many as it has."""
        rank = np.arange(self.count) - self.interval.searchsorted(self.interval)
        had = np.bincount(known.interval, minlength=self.interval.max(initial=0) + 1)[self.interval]
        return self.picked(rank < np.maximum(had, _FEW))

    def joined(self, others: "FlowLimits") -> "FlowLimits":
        """With those of the others that are new, at the end: a row keeps its place from one program to the next."""
        return FlowLimits(*map(np.append, self, others.picked(~others.among(self))))

    def by_interval(self, flows: PowerFlow) -> Iterator[tuple[int, Ints, Floats, Floats]]:
        """The interval, its rows' places, and their form: factors[row, bus] · injection ≤ room_mw[row]."""
        order = np.argsort(self.interval, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(self.interval[order])) + 1) if self.count else ():
            rows, interval = self.picked(places), int(self.interval[places[0]])
            factors, shift_mw = flows.factors(interval, rows.line, rows.lost_line)
            ratings_mw = np.array([rating[interval, rows.line] for rating in flows.grid.ratings])
            limit_mw = ratings_mw[2 * rows.is_after_outage + rows.is_reverse, np.arange(rows.count)]
            yield interval, places, rows.sign[:, None] * factors, limit_mw - rows.sign * shift_mw
