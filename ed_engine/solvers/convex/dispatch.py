"""The first relaxation as plain arrays: one bus, the units' own limits, and no other rule."""

from dataclasses import dataclass, replace

import numpy as np

from ed_engine.formulation.balance import linear_balance
from ed_engine.formulation.fixed_plan import Blocks, FixedPlan
from ed_engine.formulation.ramps import OperatingLimits
from ed_engine.model import Floats


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Σ delivered[t]·P[t] + unserved[t] − surplus[t] = demand_mw[t], within the limits, at the least cost."""

    hours: Floats
    limits: OperatingLimits
    blocks: Blocks
    delivered: Floats  # [interval, unit]: the share of one more MW that reaches the load
    demand_mw: Floats
    lost_load_cost: float
    surplus_cost: float

    @classmethod
    def of(cls, units: FixedPlan) -> "Dispatch":
        problem = units.problem
        balance = linear_balance(problem, units.anchor_mw)
        penalties = problem.lost_load_cost, problem.surplus_penalty
        return cls(problem.horizon.hours, units.limits, units.blocks, *balance, *penalties)

    def typical_cost(self) -> float:
        """Of one MW for one interval."""
        width_mw, first_cost, cost_rise = self.blocks
        costs = np.abs(first_cost + cost_rise * width_mw / 2)
        costs = costs[(width_mw > 0) & (costs > 0)]
        return min(float(np.median(costs)) if len(costs) else 1.0, self.lost_load_cost) * float(self.hours.mean())

    def during(self, span: slice) -> "Dispatch":
        return replace(
            self,
            hours=self.hours[span],
            limits=self.limits.during(span),
            blocks=Blocks(*(table[:, span] for table in self.blocks)),
            delivered=self.delivered[span],
            demand_mw=self.demand_mw[span],
        )
