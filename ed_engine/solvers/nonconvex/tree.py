"""What both kinds of branch and bound share: the open nodes, and the work that may be spent on them."""

import heapq
from dataclasses import dataclass
from itertools import count
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.watch import Watch

Node = TypeVar("Node")


class Outcome(NamedTuple):
    """The best outputs that a tree found, their value, and a bound on the best that there is."""

    output_mw: Floats
    value: float
    bound: float


@dataclass(eq=False)
class Budget:
    """Work is counted in boxes bounded, never in seconds, so that a busy machine takes the same decisions."""

    boxes: float
    gap: float
    watch: Watch
    margin: float = 1e-11  # allowed on top of the relative gap, in money

    def is_left(self) -> bool:
        return self.boxes > 0 and self.watch.has_time()

    def tolerance(self, value: float) -> float:
        return self.gap * abs(value) + self.margin if value < np.inf else self.margin

    def cutoff(self, value: float) -> float:
        """The bound at which a node can no longer beat `value` by enough to matter."""
        return value - self.tolerance(value)


class Frontier(Generic[Node]):
    """Open nodes, lowest bound first. Every part of the search space is in an open node or was closed with a bound."""

    def __init__(self, root: Node) -> None:
        self._order = count()
        self._open = [(-np.inf, next(self._order), root)]
        self._closed_bound = np.inf

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self._open[0][0]) if self._open else self._closed_bound

    def has_node_below(self, cutoff: float) -> bool:
        return bool(self._open) and self._open[0][0] < cutoff

    def pop(self) -> tuple[float, Node]:
        bound, _, node = heapq.heappop(self._open)
        return bound, node

    def push(self, bound: float, node: Node) -> None:
        heapq.heappush(self._open, (bound, next(self._order), node))

    def close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)
