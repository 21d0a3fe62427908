"""N-1 screening by line outage distribution factors (LODF), without ever holding the whole line × line matrix."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats, Ints
from ed_engine.network.dc import DcNetwork

_BLOCK_ENTRIES = 250_000
_SMALL_LODF = 0.02
_CANCELLED = 1e-10  # of the flow that a phase shift would drive if the rest of its loop had no reactance


class Overloads(NamedTuple):
    """[direction, interval, line], forward and then in reverse: the worst excess after any one loss, and its cause."""

    excess_mw: Floats  # 0 where there is none
    lost_line: Ints  # -1 there


class Contingencies:
    """Losing line k adds LODF[l, k] times its flow to line l.

    A loss acts as the phase shift that brings the line's flow to zero, so LODF[l, k] = −loop[l, k] / loop[k, k],
    which also holds for a line with no reactance. Only the large factors are kept. They clear most lines, and the
    rest get their exact row when it is needed.
    """

    def __init__(self, network: DcNetwork) -> None:
        self._network = network
        self._per_loop_flow = np.zeros(len(network.is_live))  # −1 / loop[k, k]; 0 for a line that is never lost
        large = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for lost in self._blocks(np.flatnonzero(network.is_live & ~network.is_bridge)):
            loop = network.loop_flows(lost)
            own = loop[np.arange(len(lost)), lost]
            # Where negative reactances cancel in what is left, the flows after the loss have no meaning.
            reactance = np.abs(network.lines.reactance[lost])
            is_determined = (np.abs(own) * reactance > _CANCELLED) | ((reactance == 0) & (own != 0))
            self._per_loop_flow[lost[is_determined]] = -1 / own[is_determined]
            loop[np.arange(len(lost)), lost] = 0
            size = np.abs(loop * self._per_loop_flow[lost, None])
            row, line = np.nonzero(size > _SMALL_LODF)
            large.append((line, lost[row], size[row, line]))
        self._line, self._lost, self._size = map(np.concatenate, zip(*large, strict=True))
        self.is_passed_over = network.is_live & (self._per_loop_flow == 0)

    def lodf(self, lines: Ints) -> Floats:
        """[chosen line, lost line]."""
        return self._network.loop_flows(lines) * self._per_loop_flow

    def overloads(self, flow_mw: Floats, emergency_mw: Floats, reverse_emergency_mw: Floats) -> Overloads:
        """All three are [interval, line]."""
        room_mw = np.stack([emergency_mw - flow_mw, reverse_emergency_mw + flow_mw])
        least_room_mw = room_mw.min(axis=(0, 1))
        may_be_lost = self._per_loop_flow != 0
        most_mw = np.abs(flow_mw).max(axis=0) * may_be_lost
        reach_mw = np.full(len(most_mw), _SMALL_LODF * most_mw.max(initial=0.0))
        np.maximum.at(reach_mw, self._line, self._size * most_mw[self._lost])

        worst = Overloads(np.zeros(room_mw.shape), np.full(room_mw.shape, -1))
        for lines in self._blocks(np.flatnonzero(self._network.is_live & (reach_mw > least_room_mw))):
            for line, factors in zip(lines.tolist(), self.lodf(lines), strict=True):
                matters = may_be_lost & (np.abs(factors) * most_mw > least_room_mw[line])
                matters[line] = False
                if (lost := np.flatnonzero(matters)).size:
                    added_mw = flow_mw[:, lost] * factors[lost]
                    excess_mw = np.stack([added_mw.max(axis=1), -added_mw.min(axis=1)]) - room_mw[:, :, line]
                    cause = lost[np.stack([added_mw.argmax(axis=1), added_mw.argmin(axis=1)])]
                    worst.excess_mw[:, :, line] = np.maximum(excess_mw, 0.0)
                    worst.lost_line[:, :, line] = np.where(excess_mw > 0, cause, -1)
        return worst

    def _blocks(self, lines: Ints) -> Iterator[Ints]:
        size = max(_BLOCK_ENTRIES // max(len(self._per_loop_flow), 1), 1)
        return (lines[first : first + size] for first in range(0, len(lines), size))
