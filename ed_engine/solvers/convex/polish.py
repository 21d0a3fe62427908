"""From an estimate to the exact optimum, by solving the equations of the limits that bind."""

from time import monotonic
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.program import Iterate, Program
from ed_engine.model import Floats, Ints
from ed_engine.solvers.convex.binding import BindingSystem

_BOLD_ROUNDS = 8  # at first, every limit that is wrong changes at once
_EASED_ROUNDS = range(16, 40, 4)  # still changing this late, it is chasing ties that rounding decides
_STRETCHES = 10.0 ** np.arange(1, 10)
_REFINEMENTS = 12
_LEVEL_TOLERANCE = 1e-9
_LEVEL_EASING = 1e-8
_RTOL = 1e-13  # of the terms that a level or a dual is the sum of
_TYPICAL_CURVATURE = 1e-3  # dual per unit of slack: which of the two is nearer to zero is judged on this scale


class Optimum(NamedTuple):
    iterate: Iterate
    system: BindingSystem


class _State(NamedTuple):
    """A point, with what it means for every limit: first those on the columns, then those on the rows."""

    iterate: Iterate
    level: Floats
    dual: Floats  # above zero against an upper limit, below zero against a lower one


class _Polisher:
    """`side` is 1 for a limit held at its upper end, −1 at its lower end, and 0 for one that is left out."""

    def __init__(self, program: Program, estimate: Iterate) -> None:
        self.program, self.columns = program, len(program.cost)
        self.lower = np.concatenate([program.lower, program.row_lower])
        self.upper = np.concatenate([program.upper, program.row_upper])
        self.is_equation = self.lower == self.upper
        self.now = self._state(estimate)
        _, level, dual = self.now
        sizes, x, y = abs(program.matrix), np.abs(estimate.x), np.abs(estimate.y)
        self.level_tolerance = _LEVEL_TOLERANCE + _RTOL / 10 * np.concatenate([x, sizes @ x])
        self.dual_tolerance = _RTOL * (1 + np.concatenate([np.abs(program.cost) + sizes.transposed() @ y, y]))
        on_upper = dual > _TYPICAL_CURVATURE * (self.upper - level)
        on_lower = -dual > _TYPICAL_CURVATURE * (level - self.lower)
        self.side: Ints = np.where(self.is_equation, 1, on_upper.astype(int) - on_lower)

    def advance(self, *, is_bold: bool) -> Optimum | None:
        """The optimum, if the limits now held give it; otherwise change them."""
        side, now = self.side, self.now
        system = BindingSystem(self.program, side[: self.columns] == 0, side[self.columns :] != 0)
        target, step = self._solve_held(system)
        is_solved, change = step is None, self._changes(target)
        # Where the held limits contradict each other, or leave the cost unbounded, the steps never end. Follow them.
        for stretch in _STRETCHES:
            if step is None or change.any():
                break
            target = self._state(target.iterate.moved(step, stretch))
            change = self._changes(target)
        wrong = np.flatnonzero(change)
        if len(wrong) == 0:
            iterate = Iterate(target.iterate.x.clip(self.program.lower, self.program.upper), target.iterate.y)
            return Optimum(iterate, system) if is_solved else None

        if not (is_bold and is_solved):
            # Changing all at once can cycle, so go only as far as the first limits that are met or let go.
            before, after = (self._margin(state, wrong, change[wrong]) for state in (now, target))
            reach = before.clip(0.0) / (before.clip(0.0) - after)
            wrong = wrong[reach <= 2 * reach.min()]
            self.now = self._state(now.iterate.moved(target.iterate.moved(now.iterate, -1.0), reach.min()))
        side[wrong] += change[wrong]
        return None

    def _solve_held(self, system: BindingSystem) -> tuple[_State, Iterate | None]:
        """The solution of the held limits' equations, with the last step towards it if that did not arrive."""
        columns, side = self.columns, self.side
        is_held = side != 0
        limit = np.where(side > 0, self.upper, np.where(is_held, self.lower, self.now.level))
        state = self._state(Iterate(limit[:columns], self.now.iterate.y * is_held[columns:]))
        tolerance, error = np.where(is_held, self.level_tolerance, self.dual_tolerance), np.inf
        for _ in range(_REFINEMENTS):
            step = system.step(-state.dual[:columns], state.level[columns:] - limit[columns:])
            state = self._state(state.iterate.moved(step, 1.0))
            last_error, error = error, np.abs(np.where(is_held, state.level - limit, state.dual) / tolerance).max()
            if error > last_error / 2 or (error < 1 and np.abs(step.x).max() < 1e-7):
                break
        return state, None if error < 1 else step

    def _changes(self, state: _State) -> Ints:
        """What to add to `side`: hold each limit that is broken, and let go of each that pulls the wrong way."""
        over, under = state.level > self.upper + self.level_tolerance, state.level < self.lower - self.level_tolerance
        pulls = ~self.is_equation & (self.side * state.dual < -self.dual_tolerance)
        return np.asarray(np.where(self.side == 0, over.astype(int) - under, -self.side * pulls))

    def _margin(self, state: _State, which: Ints, change: Ints) -> Floats:
        """How far each of these limits is from needing its change."""
        side, level = self.side[which], state.level[which]
        slack = np.where(change > 0, self.upper[which] - level, level - self.lower[which])
        return np.where(side == 0, slack, side * state.dual[which])

    def _state(self, iterate: Iterate) -> _State:
        level = np.concatenate([iterate.x, self.program.matrix @ iterate.x])
        return _State(iterate, level, np.concatenate([-self.program.reduced_cost(iterate), iterate.y]))


def polish(program: Program, estimate: Iterate, deadline: float, most_rounds: int = 60) -> Optimum | None:
    """A point that meets every optimality condition to rounding, or None."""
    polisher = _Polisher(program, estimate)
    for done in range(most_rounds):
        if monotonic() > deadline:
            break
        if optimum := polisher.advance(is_bold=done < _BOLD_ROUNDS):
            return optimum
        if done in _EASED_ROUNDS:
            polisher.dual_tolerance *= 10
            polisher.level_tolerance += _LEVEL_EASING
    return None
