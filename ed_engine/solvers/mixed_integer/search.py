"""The search for a plan: relax, round, improve a part at a time, and only then branch on the whole."""

from time import monotonic

import highspy
import numpy as np

from ed_engine.formulation.commitment.timing import elapsed_hours
from ed_engine.formulation.commitment.units import ChosenPlan
from ed_engine.formulation.linear import ABSENT
from ed_engine.formulation.program import Iterate, Point, Program, gathered
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Flags, Floats, Progress
from ed_engine.solvers import highs
from ed_engine.solvers.convex.simplex import Simplex
from ed_engine.solvers.mixed_integer.decomposition import relax_by_unit
from ed_engine.solvers.mixed_integer.priority_list import guess_by_merit

_LARGE_NONZEROS = 1_000_000  # beyond this, decomposition beats the simplex method on the whole
_WHOLE = 1e-4  # a unit this close to on or off is not in doubt
_FEW_CHOICES = 1000  # of on or off; HiGHS settles so few sooner all at once than by windows
_WINDOW_H = 12.0
_PART_NODES = 20
_PART_SHARE = 0.1  # of the gap, to which each part is solved


def allowance(gap: float, objective: float, cost: float, lower_bound: float) -> float:
    """The gap in money. Penalties do not widen it, or a night of shortage would excuse any plan at all."""
    return gap * max(min(abs(objective), abs(cost), abs(lower_bound)), 1.0) + 1e-9 * abs(objective)


class Search:
    """Holds the best plan and bound so far. Only the deadline depends on the clock: every other limit counts work."""

    def __init__(self, formulation: Formulation, gap: float, deadline: float, progress: Progress) -> None:
        assert isinstance(formulation.units, ChosenPlan)
        self._formulation, self._units, self._timing = formulation, formulation.units, formulation.units.timing
        self._gap, self._deadline, self._progress = gap, deadline, progress
        self._exists = self._timing.may_be_on
        self._guess = guess_by_merit(self._units)
        self._plan = self._guess.plan
        self._simplex = Simplex()
        self.lower_bound = -np.inf

    def run(self) -> tuple[Flags, Point]:
        """The best plan of the Program as it stands, by the time that it is within the gap, or by the deadline."""
        self._half_time = (monotonic() + self._deadline) / 2
        self._build()
        self._evaluate(self._plan)
        relaxed = self._relax()
        while relaxed is not None and not self._is_out_of_time() and self._tighten(relaxed):
            self._build()
            relaxed = self._relax()
        if self._values is None:
            self._evaluate(self._plan)
        if relaxed is not None:
            share_on = self._share_on(relaxed.x)
            self._round(share_on)
            if (self._exists & ~self._timing.must_be_on).sum() > _FEW_CHOICES:
                self._improve_by_windows(share_on)
        self._branch(self._exists)
        if self._values is None:
            return self._plan, Point(self._guess.output_mw)
        return self._plan, self._formulation.point(self._program, self._best())

    def tighten(self) -> bool:
        """Take in all that the best plan's own outputs break, or are let off. False if there is nothing."""
        if self._values is None:
            return False
        point = self._formulation.point(self._program, self._best())
        refines = self._units.refine(point.output_mw, self._plan)
        return self._tighten(self._best()) | self._formulation.choose(point) | refines

    def start_from(self, plan: Flags) -> None:
        self._plan = plan

    def _build(self) -> None:
        self._program = self._formulation.program()
        self._on = self._program.columns.get("on", np.full(self._exists.shape, ABSENT))
        # Starts and stops follow from the plan. These do not.
        self._has_other_choices = any(
            name != "on" and self._program.is_integer[own.max()] for name, own in self._program.columns.items()
        )
        self._values: Floats | None = None
        self._objective = self._penalties = np.inf
        self._waived = 0.0

    def _best(self) -> Iterate:
        assert self._values is not None
        return Iterate(self._values, np.zeros(len(self._program.row_lower)))

    def _tighten(self, iterate: Iterate) -> bool:
        formulation, program = self._formulation, self._program
        return formulation.charge_in_full(program, iterate.x) | formulation.tighten(formulation.point(program, iterate))

    def _relax(self) -> Iterate | None:
        """The optimum of the linear relaxation, or the way to it; None if time ran out first."""
        program, (intervals, units) = self._program, self._exists.shape
        if len(program.matrix.value) < _LARGE_NONZEROS or units < 2 * intervals:
            if optimum := self._simplex.solve(program.relaxed(), self._deadline):
                self._raise_bound(program.objective(optimum.x))
            return optimum

        balance = program.rows["balance"]
        price = (self._guess.price * self._units.problem.horizon.hours).reshape((-1,) + (1,) * (balance.ndim - 1))
        row_prices, latest = gathered({"balance": price}, program.rows, len(program.row_lower)), None
        for relaxed in relax_by_unit(program, row_prices, max(self._gap / 25, 1e-6), self._deadline):
            self._raise_bound(relaxed.lower_bound)
            latest = Iterate(relaxed.values, -row_prices)
        return latest

    def _round(self, share_on: Floats) -> None:
        for least_share in (_WHOLE, 0.3):
            self._evaluate(self._timing.plan_covering(share_on > least_share))
        self._branch(np.abs(self._plan - share_on) > _WHOLE)

    def _improve_by_windows(self, share_on: Floats) -> None:
        """Free every unit for some hours at a time, first where the plan is furthest from the relaxation."""
        elapsed_h = elapsed_hours(self._units.problem)
        since_h = elapsed_h - np.arange(0, elapsed_h[-1] - _WINDOW_H / 2, _WINDOW_H / 2)[:, None]
        windows = (since_h >= 0) & (since_h < _WINDOW_H)
        tried = set()
        while len(windows) > 1 and not self._is_done():
            objective_before = self._objective
            disputed_mw = (np.abs(self._plan - share_on) * self._units.limits.upper_mw).sum(axis=1)
            for window in windows[np.argsort(-(windows @ disputed_mw), kind="stable")]:
                if (part := (window.tobytes(), self._plan[~window].tobytes())) not in tried:
                    tried.add(part)
                    self._branch(self._exists & window[:, None])
            if not objective_before - self._objective > (self._objective - self.lower_bound) / 4:
                return

    def _evaluate(self, plan: Flags) -> None:
        if self._has_other_choices:
            self._branch(np.zeros_like(self._exists), plan)
        elif not self._is_done():
            solver = highs.load(self._holding(plan, self._exists).relaxed())
            if highs.run(solver, self._deadline):
                self._keep_if_better(highs.values(solver))

    def _branch(self, is_free: Flags, plan: Flags | None = None) -> None:
        """Let HiGHS choose where `is_free`, from the best plan. That, or the one given, holds elsewhere."""
        if self._is_done():
            return
        is_whole = not (self._exists & ~is_free).any()
        solver = highs.load(
            self._holding(self._plan if plan is None else plan, ~is_free),
            mip_rel_gap=0.0,
            mip_find_analytic_centre=False,  # it can take minutes, and heeds no time limit
            mip_heuristic_run_feasibility_jump=False,
            mip_abs_gap=(0.0 if self._values is None else self._allowance()) * (1 if is_whole else _PART_SHARE),
            mip_max_nodes=highspy.kHighsIInf if is_whole else _PART_NODES,
        )
        if self._values is not None and plan is None:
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
        return self._program.with_fixed(self._on[where], plan[where])

    def _share_on(self, values: Floats) -> Floats:
        return np.where(self._exists, values[self._on], 0.0)

    def _keep_if_better(self, values: Floats) -> None:
        costs = self._program.cost * values
        if costs.sum() < self._objective:
            self._values, self._objective = values, float(costs.sum())
            self._plan = self._share_on(values) > 0.5
            self._penalties = float(costs[self._program.penalty > 0].sum())
            self._waived = self._program.waived(values)
            self._report()

    def _raise_bound(self, lower_bound: float) -> None:
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self._report()

    def _report(self) -> None:
        if self._values is not None:
            self._progress(self._objective + self._waived, self.lower_bound if np.isfinite(self.lower_bound) else None)

    def _allowance(self) -> float:
        return allowance(self._gap, self._objective, self._objective - self._penalties, self.lower_bound)

    def _is_out_of_time(self) -> bool:
        """A plan that pays a mild price leaves half the time for the search at the full one."""
        return monotonic() >= (self._half_time if self._waived else self._deadline)

    def _is_done(self) -> bool:
        is_close = self._values is not None and self._objective - self.lower_bound <= self._allowance()
        return is_close or self._is_out_of_time()
