"""A bound by time: cut the horizon into parts, prove each alone, and join two only when their optima break a ramp."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.incumbent import Incumbent
from ed_engine.solvers.nonconvex.interval_tree import solve_interval
from ed_engine.solvers.nonconvex.packed import PackedProblem
from ed_engine.solvers.nonconvex.ramp_tree import RampTree
from ed_engine.solvers.nonconvex.tree import Budget, Outcome
from ed_engine.solvers.nonconvex.watch import Watch


@dataclass(eq=False)
class _Part:
    """Intervals with the ramps to the rest of the horizon dropped, which can only lower their optimum."""

    span: slice
    best: Outcome
    tree: RampTree | None = None


class Proof:
    def __init__(self, packed: PackedProblem, incumbent: Incumbent, watch: Watch) -> None:
        self._packed, self._incumbent, self._watch = packed, incumbent, watch
        spans = (slice(t, t + 1) for t in range(len(packed.hours)))
        self._parts = [_Part(span, self._known(span, -np.inf)) for span in spans]

    def __len__(self) -> int:
        return len(self._parts)

    @property
    def bound(self) -> float:
        return sum(part.best.bound for part in self._parts)

    @property
    def is_coupled(self) -> bool:
        return len(self) < len(self._packed.hours)

    def unproven(self, gap: float) -> list[slice]:
        """The parts in which the incumbent may still be beaten."""
        budget = Budget(0, gap, self._watch)
        return [part.span for part in self._parts if part.best.bound < budget.cutoff(self._known_value(part.span))]

    def advance(self, boxes: float, gap: float) -> None:
        """Share `boxes` among the intervals of the parts that are open, and offer what is found to the incumbent."""
        closing = Budget(0, gap, self._watch)
        for part in self._parts:
            if self._known_value(part.span) <= part.best.value:
                part.best = self._known(part.span, part.best.bound)
        waiting = [part for part in self._parts if part.best.bound < closing.cutoff(part.best.value)]
        boxes_each = boxes / max(sum(len(part.best.output_mw) for part in waiting), 1)
        for part in waiting:
            self._solve(part, Budget(boxes_each * len(part.best.output_mw), gap, self._watch))
            if part.best.bound >= closing.cutoff(self._known_value(part.span)):
                part.best = self._known(part.span, part.best.bound)
        output_mw = np.concatenate([part.best.output_mw for part in self._parts])
        self._incumbent.offer(output_mw)
        self._join_across_broken_ramps(output_mw)

    def _solve(self, part: _Part, budget: Budget) -> None:
        packed, known = self._packed.during(part.span), part.best
        if len(packed.hours) == 1:
            root = np.concatenate([packed.lower_mw, packed.upper_mw, known.output_mw])
            found = solve_interval(packed, 0, root, np.zeros(root.shape[1]), budget)
            found = found._replace(output_mw=found.output_mw[None])
        elif self._watch.has_time():
            paths, price = self._incumbent.paths.during(part.span), self._incumbent.price[part.span]
            part.tree = part.tree or RampTree(packed, paths, price)
            found = part.tree.grow(known.output_mw, budget)
        else:
            return
        part.best = min(known, found, key=lambda outcome: outcome.value)._replace(bound=max(known.bound, found.bound))

    def _join_across_broken_ramps(self, output_mw: Floats) -> None:
        excess_mw = self._packed.ramp_excess_mw(output_mw)
        joined = self._parts[:1]
        for part in self._parts[1:]:
            if excess_mw[part.span.start - 1].max() > 0:
                span = slice(joined[-1].span.start, part.span.stop)
                joined[-1] = _Part(span, self._known(span, joined[-1].best.bound + part.best.bound))
            else:
                joined.append(part)
        self._parts = joined

    def _known(self, span: slice, bound: float) -> Outcome:
        return Outcome(self._incumbent.output_mw[span], self._known_value(span), bound)

    def _known_value(self, span: slice) -> float:
        return float(self._incumbent.objective[span].sum())
