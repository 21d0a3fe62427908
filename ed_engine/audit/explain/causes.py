"""Why an interval cannot be balanced, in a planner's words."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ed_engine.audit.buses import Buses
from ed_engine.audit.costs import marginal_cost
from ed_engine.audit.explain.blame import strongest_hold
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.rules import Cause, Hold, Rule
from ed_engine.audit.words import listed
from ed_engine.model import Flags, Floats, Ints, Problem, Solution


class Shortfalls:
    def __init__(self, problem: Problem, solution: Solution, rules: list[Rule], holds: list[Hold]) -> None:
        self.problem = problem
        self.solution = solution
        self.rules = rules
        self.holds = holds
        cut_mw = 0.0 if solution.pumping_cut_mw is None else solution.pumping_cut_mw.sum(axis=1)
        sides = [_Side(self, solution.unserved_mw + cut_mw > 0, is_short=True)]
        sides.append(_Side(self, solution.surplus_mw > 0, is_short=False))
        self.causes: dict[int, Cause] = {}
        for t in np.flatnonzero(sides[0].occurs | sides[1].occurs).tolist():
            causes = [side.cause(t) for side in sides if side.occurs[t]]
            self.causes[t] = Cause(causes[0].kind, " ".join(cause.sentence for cause in causes))

    def sentences(self, count: int) -> Iterator[str]:
        for t, cause in self.causes.items():
            unserved_mw, surplus_mw = self.solution.unserved_mw[t], self.solution.surplus_mw[t]
            if t < count and (unserved_mw or surplus_mw):
                # On a grid the cause begins with the amount, and where it is.
                amount = "" if self.problem.grid else f"{_amount(unserved_mw or surplus_mw, unserved_mw > 0)}. "
                yield f"{self.problem.horizon.label(t)}: {amount}{cause.sentence}"


class _Side:
    """The intervals that are short, or else those in surplus."""

    def __init__(self, whole: Shortfalls, occurs: Flags, *, is_short: bool) -> None:
        self.problem = whole.problem
        self.solution = whole.solution
        self.rules = whole.rules
        self.holds = whole.holds
        self.occurs = occurs
        self.is_short = is_short

    @cached_property
    def gain(self) -> Floats:
        """Per MWh, of moving each unit the way that would help."""
        problem, output_mw = self.problem, self.solution.output_mw
        if self.is_short:
            return problem.lost_load_cost - marginal_cost(problem, output_mw + TOLERANCE_MW)
        return problem.surplus_penalty + marginal_cost(problem, output_mw - TOLERANCE_MW)

    @cached_property
    def blamed(self) -> Ints:
        return np.where(self.gain > 0, strongest_hold(self.holds, self.gain, is_rise=self.is_short), -1)

    @cached_property
    def buses(self) -> Buses:
        return Buses.of(self.problem, self.solution)

    def cause(self, t: int) -> Cause:
        problem, solution = self.problem, self.solution
        if self.is_short:
            could_help = problem.upper_mw[t] - solution.output_mw[t] > TOLERANCE_MW
        else:
            could_help = solution.output_mw[t] - problem.lower_mw[t] * solution.online[t] > TOLERANCE_MW
        clauses = [clause for rule in self.rules for clause in rule.causes(t, could_help, is_short=self.is_short)]
        clauses += self._held(t, could_help)
        clauses += self._at_no_limit(t, could_help & (self.blamed[t] < 0), is_only_cause=not clauses)
        if not clauses:
            clauses = [Cause("capacity" if self.is_short else "minimum output", "every unit is at its limit")]
        sentence = self._place(t) + "; ".join(clause.sentence for clause in clauses)
        return Cause(clauses[0].kind, f"{sentence[0].upper()}{sentence[1:]}.")

    def _held(self, t: int, could_help: Flags) -> Iterator[Cause]:
        """A clause for each hold. Those that keep back the most MW come first."""
        bound_mw = (self.problem.upper_mw if self.is_short else self.problem.lower_mw)[t]
        kept_mw = np.abs(bound_mw - self.solution.output_mw[t])
        groups: dict[tuple[str, Callable[[str], str]], Flags] = {}
        for number in np.unique(self.blamed[t, could_help]):
            if number >= 0 and (clause := self.holds[number].clause):
                key = self.holds[number].kind, clause
                groups[key] = groups.get(key, False) | (could_help & (self.blamed[t] == number))
        for (kind, clause), units in sorted(groups.items(), key=lambda group: -kept_mw[group[1]].sum()):
            yield Cause(kind, clause(listed(self.problem.fleet.names, units)))

    def _at_no_limit(self, t: int, units: Flags, *, is_only_cause: bool) -> list[Cause]:
        """A unit that nothing holds costs more to move than the penalty, now or in the intervals that it is tied to."""
        fleet, clauses = self.problem.fleet, []
        step_mw = np.minimum(fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h) * self.problem.horizon.hours[t]
        pays = self.gain[t] > TOLERANCE_MW * self.problem.lost_load_cost
        if (slow := units & pays & (step_mw < fleet.p_max_mw - fleet.p_min_mw)).any():
            clauses.append(Cause("ramp", f"the ramps of {listed(fleet.names, slow)} tie them to other intervals"))
        if (dear := units if is_only_cause and not clauses else units & ~pays).any():
            penalty = "lost_load_cost" if self.is_short or self.problem.surplus_cost is None else "surplus_cost"
            clauses.append(Cause("cost", f"moving {listed(fleet.names, dear)} would cost more than {penalty}"))
        return clauses

    def _place(self, t: int) -> str:
        """On a grid: how much, and in which areas or at which buses."""
        grid, areas = self.problem.grid, self.problem.areas
        if (
            grid is None
            or not (amount_mw := (self.buses.unserved_mw if self.is_short else self.buses.surplus_mw)[t]).any()
        ):
            return ""
        in_areas = grid.bus_area[amount_mw > 0]
        if self.is_short and areas and (in_areas >= 0).all():
            place = f"in {listed(areas.names, np.isin(np.arange(len(areas.names)), in_areas), 'areas')}"
        else:
            place = f"at bus{'es' * (len(in_areas) > 1)} {listed(grid.buses, amount_mw > 0, 'buses')}"
        return f"{_amount(amount_mw.sum(), self.is_short)} {place}: "


def _amount(mw: float, is_short: bool) -> str:
    return f"{mw:,.6g} MW {'unserved' if is_short else 'surplus'}"
