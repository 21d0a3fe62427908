"""How much spinning reserve is required, and who holds it."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model import Flags, Floats, HeldReserve, Problem
from ed_engine.solvers.limits import Limits
from ed_engine.solvers.result import ROUNDING_MW


@dataclass(frozen=True, eq=False)
class ReserveRules:
    required_mw: Floats  # [interval]
    most_mw: Floats  # [interval, unit]: one interval's ramp, or 0 for a unit that holds none
    shortfall_cost: float

    @classmethod
    def of(cls, problem: Problem) -> "ReserveRules | None":
        reserve, fleet = problem.reserve, problem.fleet
        if reserve is None:
            return None
        required_mw = reserve.required_mw
        if reserve.covers_largest_unit:
            largest_mw = problem.upper_mw.max(axis=1, where=problem.online & fleet.is_kind("thermal"), initial=0.0)
            required_mw = np.maximum(required_mw, largest_mw)
        ramp_mw = fleet.ramp_up_mw_per_h * problem.horizon.hours[:, None]
        return cls(required_mw, np.where(problem.online & reserve.providers, ramp_mw, 0.0), reserve.shortfall_cost)

    def holds(self, limits: Limits) -> Flags:
        """Where a unit may be asked to hold some."""
        return (self.most_mw > 0) & (limits.upper_mw > limits.lower_mw) & (self.required_mw > 0)[:, None]

    def available_mw(self, limits: Limits, output_mw: Floats) -> Floats:
        ceiling_mw = limits.upper_mw.copy()
        ceiling_mw[1:] = np.minimum(ceiling_mw[1:], output_mw[:-1] + limits.rise_mw[1:])
        return np.asarray(np.clip(ceiling_mw - output_mw, 0.0, self.most_mw))

    def held(self, limits: Limits, output_mw: Floats, price: Floats) -> HeldReserve:
        """No more than is required, shared in proportion to what each unit could hold."""
        available_mw = self.available_mw(limits, output_mw)
        total_mw = available_mw.sum(axis=1)
        share = np.divide(self.required_mw, total_mw, out=np.ones(len(total_mw)), where=total_mw > self.required_mw)
        short_mw = self.required_mw - total_mw
        short_mw[short_mw < ROUNDING_MW] = 0.0
        return HeldReserve(available_mw * share[:, None], self.required_mw, short_mw, price)
