"""A convex problem as plain arrays, with a balance that is linear in the outputs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ed_engine.model import Floats, Multipliers, Problem, WaterBudgets
from ed_engine.model.fleet import PieceTable
from ed_engine.solvers.convex.reserve import ReserveRules
from ed_engine.solvers.limits import Limits, operating_limits

if TYPE_CHECKING:
    from scipy import sparse

EXACT_MW = 1e-9  # closer than this to a limit is on it


class Blocks(NamedTuple):
    """Each unit's range above its lower limit, cut at the joints of its cost curve, as [piece, interval, unit]."""

    width_mw: Floats
    first_cost: Floats  # the marginal cost at the foot of the block, per MWh
    cost_rise: Floats  # per MWh and MW


class Curvature(NamedTuple):
    """An extra cost per hour of ½·stepᵀ·matrix·step, where step is P − anchor_mw, flattened."""

    anchor_mw: Floats
    matrix: "sparse.csr_array"  # symmetric, one block per interval


@dataclass(frozen=True, eq=False)
class Plan:
    """Outputs, and the prices that certify them."""

    output_mw: Floats
    price: Floats
    reserve_price: Floats
    multipliers: Multipliers
    is_optimal: bool = True


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Σ delivered[t]·P[t] + unserved[t] − surplus[t] = demand_mw[t], within the limits, at the least cost."""

    hours: Floats
    limits: Limits
    pieces: PieceTable
    delivered: Floats  # [interval, unit]: the share of one more MW that reaches the load
    demand_mw: Floats
    lost_load_cost: float
    reserve: ReserveRules | None
    water: WaterBudgets | None
    curvature: Curvature | None = None

    @classmethod
    def of(cls, problem: Problem) -> "Dispatch":
        """The problem without the quadratic part of its losses."""
        return cls(
            hours=problem.horizon.hours,
            limits=operating_limits(problem),
            pieces=problem.fleet.pieces,
            delivered=1 - problem.losses.gradient(np.zeros(problem.online.shape)),
            demand_mw=problem.net_demand_mw + problem.losses.constant_mw,
            lost_load_cost=problem.lost_load_cost,
            reserve=ReserveRules.of(problem),
            water=problem.water,
        )

    @cached_property
    def blocks(self) -> Blocks:
        lower_mw, upper_mw = self.limits.lower_mw, self.limits.upper_mw
        joints_mw = np.clip(self.pieces.from_mw[1:, None], lower_mw, upper_mw)
        edges_mw = np.concatenate([lower_mw[None], joints_mw, upper_mw[None]])
        cost_rise = np.broadcast_to(2 * self.pieces.cost_quad[:, None], edges_mw[1:].shape)
        first_cost = self.pieces.cost_linear[:, None] + cost_rise * edges_mw[:-1]
        return Blocks(np.diff(edges_mw, axis=0), first_cost, cost_rise)

    def typical_cost(self) -> float:
        """Of one MW for one interval."""
        width_mw, first_cost, cost_rise = self.blocks
        costs = np.abs(first_cost + cost_rise * width_mw / 2)
        costs = costs[(width_mw > 0) & (costs > 0)]
        return min(float(np.median(costs)) if len(costs) else 1.0, self.lost_load_cost) * float(self.hours.mean())

    def with_tangent(self, quadratic: Floats, at_mw: Floats) -> "Dispatch":
        """With the tangent to the loss Pᵀ·quadratic·P added to the balance."""
        half_slope = at_mw @ quadratic
        demand_mw = self.demand_mw - np.vecdot(half_slope, at_mw)
        return replace(self, delivered=self.delivered - 2 * half_slope, demand_mw=demand_mw)

    def output_mw(self, filled_mw: Floats) -> Floats:
        """Outputs from how far each block is filled; a unit that is full is on its cap to the last digit."""
        output_mw = self.limits.lower_mw + filled_mw.sum(axis=0)
        is_full = (filled_mw >= self.blocks.width_mw - EXACT_MW / 100).all(axis=0)
        return np.where(is_full, self.limits.upper_mw, output_mw)

    def water_used_mwh(self, output_mw: Floats) -> Floats:
        water = self.water
        if water is None:
            return np.zeros(0)
        spans = zip(water.unit, map(slice, water.first, water.stop), strict=True)
        return np.array([self.hours[span] @ output_mw[span, unit] for unit, span in spans])

    def uncoupled_plan(self, output_mw: Floats, price: Floats) -> Plan:
        """A plan in which nothing but the balance has a price."""
        water = None if self.water is None else np.zeros(len(self.water.unit))
        multipliers = Multipliers(np.zeros(output_mw.shape), np.zeros(output_mw.shape), water)
        return Plan(output_mw, price, np.zeros(len(price)), multipliers)

    def allows(self, output_mw: Floats) -> bool:
        """Whether outputs within their bounds also keep the ramps and the water, and leave the reserve free."""
        step_mw = np.diff(output_mw, axis=0)
        limits, reserve, water = self.limits, self.reserve, self.water
        if (step_mw > limits.rise_mw[1:] + EXACT_MW).any() or (-step_mw > limits.fall_mw[1:] + EXACT_MW).any():
            return False
        if reserve and (reserve.available_mw(limits, output_mw).sum(axis=1) < reserve.required_mw - EXACT_MW).any():
            return False
        return water is None or bool((self.water_used_mwh(output_mw) <= water.energy_mwh + EXACT_MW).all())

    def during(self, span: slice) -> "Dispatch":
        """A stretch of the horizon, without the ramps and water budgets that reach outside it."""
        whole, reserve, water, curvature = self.limits, self.reserve, self.water, self.curvature
        limits = Limits(
            whole.lower_mw[span], whole.upper_mw[span], whole.rise_mw[span].copy(), whole.fall_mw[span].copy()
        )
        limits.rise_mw[0] = limits.fall_mw[0] = np.inf
        if water:
            inside = (water.first >= span.start) & (water.stop <= span.stop)
            first, stop = water.first[inside] - span.start, water.stop[inside] - span.start
            water = WaterBudgets(water.unit[inside], first, stop, water.energy_mwh[inside])
        if curvature:
            flat = slice(span.start * self.delivered.shape[1], span.stop * self.delivered.shape[1])
            curvature = Curvature(curvature.anchor_mw[span], curvature.matrix[flat, flat])
        return replace(
            self,
            hours=self.hours[span],
            limits=limits,
            delivered=self.delivered[span],
            demand_mw=self.demand_mw[span],
            reserve=reserve and replace(reserve, required_mw=reserve.required_mw[span], most_mw=reserve.most_mw[span]),
            water=water,
            curvature=curvature,
        )
