"""The best schedule so far. Each one offered is repaired, polished, and spliced in time with those before it."""

import numpy as np

from ed_engine.formulation.paths import TOUCH_MW, Paths
from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.balance import mend
from ed_engine.solvers.nonconvex.packed import PackedProblem
from ed_engine.solvers.nonconvex.steps import Step, local_step, smooth_step
from ed_engine.solvers.nonconvex.watch import Watch

_POOL_SIZE = 48
_MOST_STEPS = 25
_SETTLED = 1e-10  # a relative change in the objective too small for another step


class Incumbent:
    def __init__(self, packed: PackedProblem, paths: Paths, watch: Watch) -> None:
        self._packed, self.paths, self._watch = packed, paths, watch
        self._pool: list[tuple[Floats, Floats]] = []  # schedules, each with its objective per interval
        self.output_mw, self.price = packed.lower_mw, np.zeros(len(packed.hours))
        self.ramp_dual, self.objective = np.zeros(packed.lower_mw.shape), np.full(len(packed.hours), np.inf)
        smooth = Step(self.output_mw, self.price, self.ramp_dual)
        for _ in range(3 if packed.has_losses else 1):
            smooth = smooth_step(packed, smooth.output_mw, smooth.price) or smooth
            if not watch.has_time():
                break
        self.smooth_price = self.price = smooth.price
        self.offer(smooth.output_mw)

    @property
    def value(self) -> float:
        return float(self.objective.sum())

    def offer(self, output_mw: Floats) -> None:
        """`output_mw` may break any rule."""
        self._admit(output_mw)
        spliced_mw = _splice(self._packed, self._pool)
        if self._packed.objective(spliced_mw).sum() < self.value - _SETTLED * abs(self.value):
            self._admit(spliced_mw)

    def _admit(self, output_mw: Floats) -> None:
        polished = polish(self._packed, self.paths, output_mw, self.price, self._watch)
        objective = self._packed.objective(polished.output_mw)
        if not any(np.allclose(objective, other, rtol=1e-9) for _, other in self._pool) or objective.sum() < self.value:
            self._pool.append((polished.output_mw, objective))
            self._pool = sorted(self._pool, key=lambda entry: entry[1].sum())[:_POOL_SIZE]
        if objective.sum() < self.value:
            (self.output_mw, self.price, self.ramp_dual), self.objective = polished, objective
            self._watch.objective = self.value


def polish(packed: PackedProblem, paths: Paths, output_mw: Floats, price: Floats, watch: Watch) -> Step:
    """The best schedule met on the way from these outputs to a local optimum, with the prices there."""
    output_mw = repaired(packed, paths, output_mw)
    best = Step(output_mw, price, np.zeros(output_mw.shape))
    least = value = packed.objective(output_mw).sum()
    for _ in range(_MOST_STEPS):
        if not watch.has_time() or not (step := local_step(packed, output_mw, price)):
            break
        if output_mw is best.output_mw:
            best = step._replace(output_mw=output_mw)
        output_mw, price = repaired(packed, paths, step.output_mw), step.price
        before, value = value, packed.objective(output_mw).sum()
        if value < least:
            best, least = step._replace(output_mw=output_mw), value
        if abs(value - before) <= _SETTLED * abs(value):
            break
    return best


def repaired(packed: PackedProblem, paths: Paths, output_mw: Floats) -> Floats:
    output_mw = paths.nearest(output_mw)
    mend(packed, output_mw)
    return output_mw


def _splice(packed: PackedProblem, pool: list[tuple[Floats, Floats]]) -> Floats:
    """The cheapest way through the horizon that takes each interval from any schedule and keeps the ramps."""
    output_mw, objective = (np.stack(part, axis=1) for part in zip(*pool, strict=True))
    total, parents = objective[0], []
    for t in range(1, len(output_mw)):
        step_mw = output_mw[t, :, None] - output_mw[t - 1]
        fits = (np.maximum(step_mw - packed.rise_mw[t], -step_mw - packed.fall_mw[t]) <= 10 * TOUCH_MW).all(axis=2)
        through = np.where(fits, total, np.inf)
        parents.append(through.argmin(axis=1))
        total = through.min(axis=1) + objective[t]
    chosen = [total.argmin()]
    for parent in reversed(parents):
        chosen.append(parent[chosen[-1]])
    return np.asarray(output_mw[np.arange(len(output_mw)), chosen[::-1]])
