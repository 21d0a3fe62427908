"""Rounds of simulated annealing, each from the best schedule so far."""

from itertools import cycle

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.curves import AMPLITUDE, FROM, LINEAR, QUAD, TO
from ed_engine.solvers.nonconvex.packed import PackedProblem
from ed_engine.solvers.nonconvex.pair_moves import move_pairs
from ed_engine.solvers.nonconvex.watch import Watch

_ROUND_WORK = 1600  # for each unit and interval; a move counts as the most intervals that one may span
_WORK_AT_A_TIME = 16_000
_MOVE_LENGTHS = 8, 48
# The noise at the start and near the end of each round in turn, in barrier heights. Hot rounds find other schedules to
# splice, which small fleets gain most from; mild ones refine the best, which large fleets do.
_NOISES = ((1.2, 0.15), (0.4, 0.08), (0.8, 0.2), (0.25, 0.03), (3.0, 0.2))


class Annealer:
    def __init__(self, packed: PackedProblem, random: np.random.Generator, watch: Watch) -> None:
        self._packed, self._random, self._watch = packed, random, watch
        can_move = (packed.upper_mw > packed.lower_mw).any(axis=0)
        self.movers = np.flatnonzero(can_move).astype(np.int64)
        self._longest = _longest_move(packed)
        self._noises = cycle(_barrier_height(packed) * np.array(_NOISES))

    def anneal(self, output_mw: Floats, spans: list[slice]) -> Floats:
        """Heat and cool these spans of a schedule, and the intervals next to them."""
        packed, output_mw = self._packed, output_mw.copy()
        hot, cold = next(self._noises)
        is_open = np.zeros(len(output_mw) + 1, bool)
        for span in spans if len(self.movers) > 1 else ():
            is_open[max(span.start - 1, 0) : min(span.stop + 1, len(output_mw))] = True
        for first, stop in np.flatnonzero(np.diff(is_open, prepend=False)).reshape(-1, 2):
            work = _ROUND_WORK * len(self.movers) * (stop - first)
            levels = max(work // _WORK_AT_A_TIME, 20)
            moves = work // (levels * self._longest)
            for noise in np.interp(np.linspace(0, 1, levels), [0, 0.9, 1], [hot, cold, 0]):
                if not self._watch.has_time():
                    return output_mw
                short_mw = packed.short_mw(output_mw)
                move_pairs(
                    packed, output_mw, short_mw, self.movers, first, stop, self._longest, noise, moves, self._random
                )
        return output_mw


def _longest_move(packed: PackedProblem) -> int:
    """Enough intervals for a typical unit to cross its range and come back."""
    range_mw, ramp_mw = (packed.upper_mw - packed.lower_mw)[1:], np.minimum(packed.rise_mw, packed.fall_mw)[1:]
    is_tied = (ramp_mw > 0) & (ramp_mw < range_mw)
    crossing = np.median(range_mw[is_tied] / ramp_mw[is_tied]) if is_tied.any() else 0
    return int(np.clip(2 * crossing, *_MOVE_LENGTHS))


def _barrier_height(packed: PackedProblem) -> float:
    """The typical ripple per hour or, where that is weak, a fiftieth of what the range of a typical piece costs."""
    pieces = packed.pieces[packed.pieces[:, TO] > packed.pieces[:, FROM]].T
    ripple = pieces[AMPLITUDE].sum() / max(np.count_nonzero(pieces[AMPLITUDE]), 1)
    rise = (pieces[LINEAR] + pieces[QUAD] * (pieces[FROM] + pieces[TO])) * (pieces[TO] - pieces[FROM])
    return float(max(ripple, np.abs(rise).sum() / max(len(rise), 1) / 50))
