"""The search for a plan: relax, round, improve a part at a time, and only then branch on the whole."""

from time import monotonic

import highspy
import numpy as np

from ed_engine.model import Flags, Floats, Problem, Progress
from ed_engine.solvers.commitment import highs
from ed_engine.solvers.commitment.decomposition import relax_by_unit
from ed_engine.solvers.commitment.formulation import Formulation
from ed_engine.solvers.commitment.merit_order import Guess
from ed_engine.solvers.commitment.program import ABSENT, Program
from ed_engine.solvers.commitment.rules import Rules, elapsed_hours

_LARGE_NONZEROS = 1_000_000  # beyond this, decomposition beats the simplex method on the whole
_WHOLE = 1e-4  # a unit this close to on or off is not in doubt
_FEW_CHOICES = 1000  # of on or off; HiGHS settles so few sooner all at once than by windows
_WINDOW_H = 12.0
_PART_NODES = 20
_PART_SHARE = 0.1  # of the gap, to which each part is solved


class Search:
    """Holds the best plan and bound so far. Only the deadline depends on the clock: every other limit counts work."""

    def __init__(
        self,
        problem: Problem,
        rules: Rules,
        formulation: Formulation,
        gap: float,
        deadline: float,
        progress: Progress,
    ) -> None:
        self._problem, self._rules, self._formulation = problem, rules, formulation
        self._gap, self._deadline, self._progress = gap, deadline, progress
        self._exists = formulation.on != ABSENT
        self._plan = rules.must_be_on
        self._values: Floats | None = None
        self._objective = self._penalties = np.inf
        self.lower_bound = -np.inf

    def run(self, guess: Guess, lower_bound: float) -> Flags:
        """The best plan found by the time that it is within the gap, or by the deadline."""
        self._plan = guess.plan
        self._evaluate(guess.plan)
        self._raise_bound(lower_bound)
        share_on = self._relax(guess.price)
        if share_on is not None:
            self._round(share_on)
            if (self._rules.may_be_on & ~self._rules.must_be_on).sum() > _FEW_CHOICES:
                self._improve_by_windows(share_on)
        self._branch(self._exists)
        return self._plan

    def _relax(self, price: Floats) -> Floats | None:
        """How far each unit is on in the linear relaxation; None if time ran out first."""
        program, (intervals, units) = self._formulation.program, self._exists.shape
        if program.matrix.nnz < _LARGE_NONZEROS or units < 2 * intervals:
            solver = highs.load(program.relaxed())
            if not highs.run(solver, self._deadline):
                return None
            self._raise_bound(solver.getObjectiveValue())
            return self._share_on(highs.values(solver))

        row_prices, share_on = np.zeros(len(program.row_lower)), None
        row_prices[self._formulation.balance] = price * self._problem.horizon.hours
        for relaxed in relax_by_unit(program, row_prices, max(self._gap / 25, 1e-6), self._deadline):
            self._raise_bound(relaxed.lower_bound)
            share_on = self._share_on(relaxed.values)
        return share_on

    def _round(self, share_on: Floats) -> None:
        for least_share in (_WHOLE, 0.3):
            self._evaluate(self._rules.plan_covering(share_on > least_share))
        self._branch(np.abs(self._plan - share_on) > _WHOLE)

    def _improve_by_windows(self, share_on: Floats) -> None:
        """Free every unit for some hours at a time, first where the plan is furthest from the relaxation."""
        elapsed_h = elapsed_hours(self._problem)
        since_h = elapsed_h - np.arange(0, elapsed_h[-1] - _WINDOW_H / 2, _WINDOW_H / 2)[:, None]
        windows = (since_h >= 0) & (since_h < _WINDOW_H)
        tried = set()
        while len(windows) > 1 and not self._is_done():
            objective_before = self._objective
            disputed_mw = (np.abs(self._plan - share_on) * self._rules.upper_mw).sum(axis=1)
            for window in windows[np.argsort(-(windows @ disputed_mw), kind="stable")]:
                if (part := (window.tobytes(), self._plan[~window].tobytes())) not in tried:
                    tried.add(part)
                    self._branch(self._exists & window[:, None])
            if not objective_before - self._objective > (self._objective - self.lower_bound) / 4:
                return

    def _evaluate(self, plan: Flags) -> None:
        if not self._is_done():
            solver = highs.load(self._holding(plan, self._exists).relaxed())
            if highs.run(solver, self._deadline):
                self._keep_if_better(highs.values(solver))

    def _branch(self, is_free: Flags) -> None:
        """Let HiGHS choose where `is_free`, from the best plan, which holds elsewhere."""
        if self._is_done():
            return
        is_whole = not (self._exists & ~is_free).any()
        solver = highs.load(
            self._holding(self._plan, ~is_free),
            mip_rel_gap=0.0,
            mip_find_analytic_centre=False,  # it can take minutes, and heeds no time limit
            mip_heuristic_run_feasibility_jump=False,
            mip_abs_gap=self._allowance() * (1 if is_whole else _PART_SHARE),
            mip_max_nodes=highspy.kHighsIInf if is_whole else _PART_NODES,
        )
        if self._values is not None:
            solver.setSolution(len(self._values), np.arange(len(self._values)), self._values)

        def is_enough(bound: float) -> bool:
            if is_whole:
                self._raise_bound(bound)
            return self._is_done()

        highs.run_watched(solver, self._deadline, self._keep_if_better, is_enough)
        if solver.getSolution().value_valid:
            self._keep_if_better(highs.values(solver))
            if is_whole:
                self._raise_bound(solver.getInfo().mip_dual_bound)

    def _holding(self, plan: Flags, where: Flags) -> Program:
        where = where & self._exists
        return self._formulation.program.with_fixed(self._formulation.on[where], plan[where])

    def _share_on(self, values: Floats) -> Floats:
        return np.where(self._exists, values[self._formulation.on], 0.0)

    def _keep_if_better(self, values: Floats) -> None:
        costs = self._formulation.program.cost * values
        if costs.sum() < self._objective:
            self._values, self._objective = values, float(costs.sum())
            self._plan = self._share_on(values) > 0.5
            self._penalties = float(costs[self._formulation.penalised].sum())
            self._report()

    def _raise_bound(self, lower_bound: float) -> None:
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self._report()

    def _report(self) -> None:
        if self._values is not None:
            self._progress(self._objective, self.lower_bound if np.isfinite(self.lower_bound) else None)

    def _allowance(self) -> float:
        """The gap in money. Penalties do not widen it, or a night of shortage would excuse any plan at all."""
        scale = min(abs(self._objective), abs(self._objective - self._penalties), abs(self.lower_bound))
        return self._gap * max(scale, 1.0) + 1e-9 * abs(self._objective)

    def _is_done(self) -> bool:
        is_close = self._values is not None and self._objective - self.lower_bound <= self._allowance()
        return is_close or monotonic() >= self._deadline
