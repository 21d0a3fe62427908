"""The order of the work, and when to stop."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ed_engine.formulation.paths import find_paths
from ed_engine.model import Problem, Progress, Solution, relative_gap
from ed_engine.solvers.nonconvex.incumbent import Incumbent
from ed_engine.solvers.nonconvex.packed import pack
from ed_engine.solvers.nonconvex.proof import Proof
from ed_engine.solvers.nonconvex.steps import marginal_price
from ed_engine.solvers.nonconvex.watch import Watch
from ed_engine.solvers.result import build_solution

_FINEST_GAP = 1e-10  # below this, a gap is rounding
_PASS_WORK = 200_000  # of the shortest pass of the proof; a box counts as its units plus _BOX_WORK
_BOX_WORK = 12
_LEAST_BOXES = 50  # per interval, in the shortest pass
_MOST_GROWTH = 256  # of a pass over the shortest
_EARLY_GROWTH = 16  # of the second pass, which comes before any annealing if no ramp binds
_LEAST_PROGRESS = 0.3  # the share of its gap that a pass over coupled intervals must close
_MOST_IDLE_ROUNDS = 60


def solve_nonconvex(problem: Problem, progress: Progress | None = None) -> Solution:
    """Search until the gap is closed, the search stalls, or time runs out. The lower bound is valid in each case."""
    watch = Watch(problem.settings.time_limit_s, progress)
    with threadpool_limits(1, "blas"):  # the number of threads would change the rounding, and so the search
        search = _Search(problem, watch)
        search.run()
        best = search.incumbent
        price = marginal_price(search.packed, best.output_mw, best.ramp_dual)
    watch.report()
    solution = build_solution(problem, best.output_mw, price, notes=best.paths.notes)
    return replace(solution, lower_bound=min(watch.lower_bound, solution.objective))


class _Search:
    def __init__(self, problem: Problem, watch: Watch) -> None:
        paths = find_paths(problem)
        self.packed = pack(problem, paths.limits)
        self.incumbent = Incumbent(self.packed, paths, watch)
        self._proof = Proof(self.packed, self.incumbent, watch)
        self._watch, self._gap = watch, max(problem.settings.gap, _FINEST_GAP)
        self._random = np.random.default_rng(problem.settings.seed % 2**64)
        self._boxes = max(_PASS_WORK / (len(problem.fleet) + _BOX_WORK), _LEAST_BOXES * len(problem.horizon))
        self._growth = 1

    def run(self) -> None:
        self._prove()
        if self._is_open() and not self._proof.is_coupled:
            self._growth = _EARLY_GROWTH
            self._prove()
        if not self._is_open():
            return
        with self._watch.paused():  # the first import compiles, and most cases never get here
            from ed_engine.solvers.nonconvex.anneal import Annealer
            from ed_engine.solvers.nonconvex.unit_bound import bound_by_unit

        best, annealer = self.incumbent, Annealer(self.packed, self._random, self._watch)

        def anneal_once() -> bool:
            before = best.value
            best.offer(annealer.anneal(best.output_mw, self._proof.unproven(self._part_gap())))
            return before - best.value > self._gap * abs(before)

        anneal_once()
        if self._is_open() and self._proof.is_coupled:
            best.offer(bound_by_unit(self.packed, best.smooth_price, best.output_mw, best.value, self._watch))
        self._prove_while_it_pays()
        idle_rounds = 0
        # The more pairs of units there are, the longer a better schedule can hide.
        while self._is_open() and idle_rounds < min(len(annealer.movers) ** 2, _MOST_IDLE_ROUNDS):
            idle_rounds = 0 if anneal_once() else idle_rounds + 1
        self._growth = min(2 * self._growth, _MOST_GROWTH)
        self._prove_while_it_pays()

    def _prove_while_it_pays(self) -> None:
        while self._is_open() and self._growth <= _MOST_GROWTH:
            before, parts = self.incumbent.value - self._proof.bound, len(self._proof)
            self._prove()
            if len(self._proof) < parts:
                continue
            closed = before - (self.incumbent.value - self._proof.bound)
            if self._proof.is_coupled and closed < _LEAST_PROGRESS * before:
                return
            self._growth *= 2 if self._proof.is_coupled else 4

    def _prove(self) -> None:
        self._proof.advance(self._boxes * self._growth, self._part_gap())
        self._watch.lower_bound = max(self._watch.lower_bound, self._proof.bound)

    def _part_gap(self) -> float:
        """The gap that each part must close for the whole to close its own, also where their objectives cancel."""
        gross = float(np.abs(self.incumbent.objective).sum())
        return 0.9 * self._gap * max(abs(self.incumbent.value), 1) / max(gross, 1)

    def _is_open(self) -> bool:
        gap = relative_gap(self.incumbent.value, self._watch.lower_bound)
        return (gap is None or gap > self._gap) and self._watch.has_time()
