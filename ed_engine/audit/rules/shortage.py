"""What is given up when the balance cannot be met: pumping first, then load, shared among the areas."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ed_engine.audit.buses import Buses, plants_mw
from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches, misshapen
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.balance import has_fixed_losses
from ed_engine.audit.rules.rule import Declared, Rule
from ed_engine.audit.words import at_worst, listed
from ed_engine.model import Areas, Floats


class Shortage(Rule):
    @cached_property
    def buses(self) -> Buses:
        return Buses.of(self.problem, self.solution)

    def malformed(self) -> Iterator[Finding]:
        if self.solution.pumping_cut_mw is not None:
            yield from misshapen(self.solution, "", self.problem.pumping_mw.shape, "pumping_cut_mw")
        if areas := self.problem.areas:
            yield from misshapen(self.solution, "", areas.demand_mw.shape, "area_unserved_mw")

    def findings(self) -> Iterator[Finding]:
        if self.buses.unserved_mw.any() or self.buses.surplus_mw.any():
            yield from self._bus_findings()
        yield from self._pumping_findings()
        if (areas := self.problem.areas) and (unserved_mw := self.solution.area_unserved_mw) is not None:
            yield from self._area_findings(areas, unserved_mw)

    def outside_findings(self, declared: Declared) -> Iterator[Finding]:
        """Outputs do not say which area went without."""
        if (cut_mw := self.solution.pumping_cut_mw) is not None:
            undeclared_mw = cut_mw.sum(axis=1)
            if declared.pumping_cut_mw is not None:
                undeclared_mw -= declared.pumping_cut_mw.reshape(len(cut_mw), -1).sum(axis=1)
            yield from breaches(self.problem, "pumping", undeclared_mw, "fixed pumping is cut by {:.6g} MW".format)

    def _bus_findings(self) -> Iterator[Finding]:
        unserved_mw, surplus_mw = self.buses.unserved_mw, self.buses.surplus_mw
        checks = [
            (-np.minimum(unserved_mw, surplus_mw), "unserved or surplus power is −{:.6g} MW"),
            (np.minimum(unserved_mw, surplus_mw), "{:.6g} MW is both unserved and in surplus"),
        ]
        if has_fixed_losses(self.problem):
            checks.append((unserved_mw - np.maximum(self.buses.load_mw, 0.0), "{:.6g} MW more is shed than is drawn"))
        for excess_mw, what in checks:
            yield from breaches(self.problem, "balance", excess_mw, what.format, names=self.buses.names)

    def _pumping_findings(self) -> Iterator[Finding]:
        problem, solution = self.problem, self.solution
        if solution.pumping_cut_mw is None and not solution.unserved_mw.any():
            return
        cut_mw = np.zeros(problem.pumping_mw.shape) if solution.pumping_cut_mw is None else solution.pumping_cut_mw
        uncut_mw = np.clip(-plants_mw(problem, solution.output_mw), 0.0, problem.pumping_mw) - cut_mw
        shed_mw = self.buses.unserved_mw[:, self.buses.plant_bus]
        for excess_mw, what in (
            (-cut_mw, "its pumping is cut by −{:.6g} MW"),
            (-uncut_mw, "its pumping is cut by {:.6g} MW more than it must draw"),
            (np.minimum(uncut_mw, shed_mw), "still pumps {:.6g} MW that load goes without"),
        ):
            yield from breaches(problem, "pumping", excess_mw, what.format, names=self._plants)

    def _area_findings(self, areas: Areas, unserved_mw: Floats) -> Iterator[Finding]:
        problem, tolerance_mw = self.problem, self.buses.tolerance_mw
        if grid := problem.grid:
            of_buses_mw = self.buses.unserved_mw @ (grid.bus_area[:, None] == np.arange(len(areas.names)))
            checks = [(np.abs(unserved_mw - of_buses_mw), "its unserved power is {:.6g} MW off that of its buses")]
        else:
            # Where no area asks for anything, what goes unserved is loss, and is nobody's.
            total_mw = self.solution.unserved_mw * (areas.demand_mw > 0).any(axis=1)
            checks = [
                (np.abs(unserved_mw.sum(axis=1) - total_mw), "the areas' shortfalls are {:.6g} MW off the total"),
                (-unserved_mw, "gets {:.6g} MW more than it asks for"),
                (_above_share_mw(areas, unserved_mw), "gets {:.6g} MW more than its share"),
            ]
        for excess_mw, what in checks:
            yield from breaches(problem, "shares", excess_mw, what.format, tolerance_mw, names=areas.names)

    def penalty(self) -> float:
        problem, solution = self.problem, self.solution
        cut_mw = 0.0 if solution.pumping_cut_mw is None else solution.pumping_cut_mw.sum(axis=1)
        per_h = problem.lost_load_cost * (solution.unserved_mw + cut_mw) + problem.surplus_penalty * solution.surplus_mw
        return float(per_h @ problem.horizon.hours)

    def add_to(self, lagrangian: Lagrangian) -> None:
        """Where a price is beyond a penalty, the cheapest course is to give up all that can be given up."""
        problem, price = self.problem, lagrangian.bus_price
        dear = np.maximum(price - problem.lost_load_cost, 0.0)
        cheap = np.maximum(-problem.surplus_penalty - price.min(axis=1), 0.0)
        if dear.any():
            sheddable_mw = np.maximum(self.buses.load_mw, 0.0) + self.buses.total(problem.pumping_mw)
            lagrangian.constant -= float((self.hours * dear * sheddable_mw).sum())
        if cheap.any():
            lagrangian.constant -= float(problem.horizon.hours * cheap @ self.buses.most_power_mw(problem))

    def warnings(self, count: int) -> Iterator[str]:
        cut_mw = self.solution.pumping_cut_mw
        if cut_mw is not None and (is_cut := cut_mw[:count] > TOLERANCE_MW).any():
            worst = int(cut_mw[:count].sum(axis=1).argmax())
            yield (
                f"{at_worst(self.problem, worst, is_cut.any(axis=1).sum())}: the pumping of "
                f"{listed(self._plants, is_cut[worst], 'plants')} is cut by {cut_mw[worst].sum():,.6g} MW."
            )

    @property
    def _plants(self) -> tuple[str, ...]:
        return self.problem.fleet.names + self.problem.hydro.names


def _above_share_mw(areas: Areas, unserved_mw: Floats) -> Floats:
    """No area may get more for its share than one that goes short."""
    served_mw = np.maximum(areas.demand_mw - unserved_mw, 0.0)
    shares = np.broadcast_to(
        np.maximum(areas.demand_mw, 0.0) if areas.shares is None else areas.shares, served_mw.shape
    )
    is_short = (unserved_mw > TOLERANCE_MW) & (areas.demand_mw > 0) & (shares > 0)
    per_share_mw = np.divide(served_mw + TOLERANCE_MW, shares, out=np.full(shares.shape, np.inf), where=is_short)
    least_mw = per_share_mw.min(axis=1, keepdims=True)
    return np.where(np.isfinite(least_mw), served_mw - np.nan_to_num(least_mw, posinf=0.0) * shares, 0.0)
