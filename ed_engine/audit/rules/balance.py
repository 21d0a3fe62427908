"""Supply meets demand and losses."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.buses import Buses, plants_mw
from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.rule import Cause, Rule
from ed_engine.audit.words import listed
from ed_engine.model import Flags, Floats, Problem


class Balance(Rule):
    def findings(self) -> Iterator[Finding]:
        problem, solution = self.problem, self.solution
        if not problem.network:
            error_mw = np.abs(solution.loss_mw - _loss_mw(problem, solution.output_mw))
            yield from breaches(problem, "loss", error_mw, "the loss is misstated by {:.6g} MW".format)
        supply_mw = solution.output_mw.sum(axis=1) + problem.hydro.output_mw.sum(axis=1)
        if solution.pumping_cut_mw is not None:
            supply_mw += solution.pumping_cut_mw.sum(axis=1)
        over_mw = supply_mw + solution.unserved_mw - solution.surplus_mw - problem.demand_mw - solution.loss_mw
        tolerance_mw = Buses.of(problem, solution).tolerance_mw
        for excess_mw, side in ((over_mw, "above"), (-over_mw, "below")):
            what = f"supply is {{:.6g}} MW {side} demand and losses"
            yield from breaches(problem, "balance", excess_mw, what.format, tolerance_mw)

    def add_to(self, lagrangian: Lagrangian) -> None:
        problem, output_mw, losses = self.problem, self.solution.output_mw, self.problem.losses
        if problem.grid:
            return  # each bus has a balance and a price of its own
        # Beyond its penalty, a shortfall that has no limit would drive the bound to minus infinity.
        highest = np.inf if has_fixed_losses(problem) else problem.lost_load_cost
        lagrangian.bus_price = np.clip(Buses.of(problem, self.solution).price, -problem.surplus_penalty, highest)
        dual = lagrangian.bus_price * self.hours
        lagrangian.slack += TOLERANCE_MW * float(np.abs(dual).sum())
        lagrangian.constant += float(dual[:, 0] @ (problem.demand_mw - problem.hydro.output_mw.sum(axis=1)))
        lagrangian.constant += float(dual[:, 0] @ losses.constant_mw)
        lagrangian.per_mw -= dual
        lagrangian.hydro_value += dual
        if losses.linear is not None:
            lagrangian.per_mw += dual * losses.linear
        if losses.quadratic is not None:
            self._add_quadratic_loss(lagrangian, dual, (losses.quadratic + losses.quadratic.T) / 2)
        if losses.hydro_linear is not None and losses.hydro_cross is not None:
            lagrangian.hydro_value -= dual * (losses.hydro_linear + output_mw @ losses.hydro_cross)

    def _add_quadratic_loss(self, lagrangian: Lagrangian, dual: Floats, quadratic: Floats) -> None:
        """Its tangent at the solution P*, plus bend·(P − P*)², which the extreme eigenvalues keep below the rest."""
        at_mw = self.solution.output_mw
        half_gradient = at_mw @ quadratic
        eigenvalues = np.linalg.eigvalsh(quadratic)
        bend = np.minimum(np.minimum(dual * eigenvalues[0], dual * eigenvalues[-1]), 0.0)
        lagrangian.constant -= float((dual * half_gradient * at_mw).sum())
        lagrangian.while_on = lagrangian.while_on + bend * at_mw**2
        lagrangian.per_mw += 2 * (dual * half_gradient - bend * at_mw)
        lagrangian.per_mw2 = lagrangian.per_mw2 + bend

    def causes(self, t: int, could_help: Flags, *, is_short: bool) -> Iterator[Cause]:
        problem, solution, fleet = self.problem, self.solution, self.problem.fleet
        needed_mw = problem.demand_mw[t] + solution.loss_mw[t]
        need = "demand and losses" if solution.loss_mw[t] else "demand"
        if is_short:
            caps_mw = plants_mw(problem, problem.upper_mw)[t]
            capacity_mw, pumping_mw = caps_mw[caps_mw > 0].sum(), -caps_mw[caps_mw < 0].sum()
            if needed_mw + pumping_mw > capacity_mw + TOLERANCE_MW:
                clause = f"the capacity available, {capacity_mw:,.1f} MW, is below {need} of {needed_mw:,.1f} MW"
                clause += f" plus pumping of {pumping_mw:,.1f} MW" if pumping_mw else ""
                yield Cause("capacity", clause + self._reductions(t))
        else:
            hydro_mw = problem.hydro.output_mw[t].sum()
            if needed_mw < (total_mw := self.envelope.minimum_mw[t].sum() + hydro_mw) - TOLERANCE_MW:
                floor = "fixed hydro plus the fleet's minimum output" if hydro_mw else "the fleet's minimum output"
                clause = f"{floor}, {total_mw:,.1f} MW, is above {need} of {needed_mw:,.1f} MW"
                if problem.declarations and (raised := problem.declarations.must_run[t] & solution.online[t]).any():
                    clause += f", with a minimum declared for {listed(fleet.names, raised)}"
                yield Cause("minimum output", clause)

    def _reductions(self, t: int) -> str:
        """Which units have less than their capacity, with the plants' own words for it."""
        problem, fleet, declarations = self.problem, self.problem.fleet, self.problem.declarations
        undeclared_mw = (declarations.undeclared_mw if declarations else problem.upper_mw)[t]
        parts = []
        if (derated := (undeclared_mw < fleet.p_max_mw) & ~fleet.is_kind("renewable")).any():
            parts.append(f"{listed(fleet.names, derated)} out or derated")
        if declarations:
            lowered = problem.upper_mw[t] < undeclared_mw
            for cause in np.unique(declarations.cause[t, lowered]):
                names = listed(fleet.names, lowered & (declarations.cause[t] == cause))
                parts.append(f"{names} declared lower" + (f" ({declarations.causes[cause]})" if cause else ""))
        return f", with {', and '.join(parts)}" if parts else ""


def has_fixed_losses(problem: Problem) -> bool:
    return problem.losses.is_fixed and not problem.network


def _loss_mw(problem: Problem, output_mw: Floats) -> Floats:
    losses = problem.losses
    total_mw = losses.constant_mw.copy()
    if losses.linear is not None:
        total_mw += np.einsum("tu,tu->t", losses.linear, output_mw)
    if losses.quadratic is not None:
        total_mw += np.einsum("tu,ut->t", output_mw, losses.quadratic @ output_mw.T)
    return total_mw
