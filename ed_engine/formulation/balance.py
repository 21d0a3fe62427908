"""One balance for the whole system: Σ output + unserved − surplus = demand + loss."""

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import ROUNDING_MW, Rule, RuleResult
from ed_engine.formulation.shortage import area_unserved_mw, pro_rata_mw
from ed_engine.model import Floats, Problem


def linear_balance(problem: Problem, anchor_mw: Floats | None) -> tuple[Floats, Floats]:
    """Σ delivered·P = needed_mw, with the tangent to a quadratic loss at the anchor, or at zero."""
    losses = problem.losses
    at_mw = np.zeros(problem.online.shape) if anchor_mw is None else anchor_mw
    needed_mw = problem.net_demand_mw + losses.constant_mw
    if losses.quadratic is not None:
        needed_mw = needed_mw - np.vecdot(at_mw @ losses.quadratic, at_mw)
    return 1 - losses.gradient(at_mw), needed_mw


class Balance(Rule):
    """No more is shed than there is load. Only an export or a charging store could want that, so the cap waits."""

    _is_capped = False

    def add_to(self, builder: ProgramBuilder) -> None:
        problem, hours = self.problem, self.problem.horizon.hours
        always = np.ones(len(hours), dtype=bool)
        most_mw = self._sheddable_mw() if self._is_capped else np.inf
        unserved = builder.add_penalty("unserved", always, problem.lost_load_cost, hours, upper=most_mw)
        surplus = builder.add_penalty("surplus", always, problem.surplus_penalty, hours)
        delivered, needed_mw = linear_balance(problem, self.units.anchor_mw)
        supply = delivered * self.units.output + unserved - surplus
        builder.add_rows("balance", always, supply, lower=needed_mw, upper=needed_mw, is_priced=True)

    def tighten(self, point: Point) -> bool:
        if self._is_capped or not self.problem.losses.is_fixed or point.output_mw.min(initial=0.0) >= 0:
            return False
        self._is_capped = bool((self._short_mw(point.output_mw) > self._sheddable_mw() + ROUNDING_MW).any())
        return self._is_capped

    def result(self, point: Point) -> RuleResult:
        problem, hours = self.problem, self.problem.horizon.hours
        short_mw = self._short_mw(point.output_mw)
        short_mw[np.abs(short_mw) < ROUNDING_MW] = 0.0
        unserved_mw, surplus_mw = np.maximum(short_mw, 0.0), np.maximum(-short_mw, 0.0) + 0.0  # no negative zero
        price_paid = float((problem.lost_load_cost * unserved_mw + problem.surplus_penalty * surplus_mw) @ hours)
        cut_mw = None
        if unserved_mw.any() and problem.pumping_mw.any():
            cut_mw = pro_rata_mw(problem.pumping_mw, unserved_mw)  # pumps go before any load does
            unserved_mw = np.maximum(unserved_mw - problem.pumping_mw.sum(axis=1), 0.0)
        dearest = np.inf if self._is_capped else problem.lost_load_cost
        price = (-point.dual("balance", hours.shape) / hours).clip(-problem.surplus_penalty, dearest)
        fields = {
            "loss_mw": problem.losses.at(point.output_mw),
            "unserved_mw": unserved_mw,
            "surplus_mw": surplus_mw,
            "price": price * (1 + problem.losses.fraction) + 0.0,
            "pumping_cut_mw": cut_mw,
            "area_unserved_mw": area_unserved_mw(problem.areas, unserved_mw) if problem.areas else None,
        }
        return RuleResult(fields, price_paid)

    def _short_mw(self, output_mw: Floats) -> Floats:
        return np.asarray(self.problem.net_demand_mw + self.problem.losses.at(output_mw) - output_mw.sum(axis=1))

    def _sheddable_mw(self) -> Floats:
        problem = self.problem
        return np.asarray(
            np.maximum(problem.demand_mw + problem.losses.constant_mw, 0.0) + problem.pumping_mw.sum(axis=1)
        )
