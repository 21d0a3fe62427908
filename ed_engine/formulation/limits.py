"""lower ≤ Σ weight·quantity − over + under ≤ upper, in each interval or day."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.linear import Linear
from ed_engine.formulation.program import Point
from ed_engine.formulation.ramps import OperatingLimits, operating_limits
from ed_engine.formulation.rule import EXACT_MW, ROUNDING_MW, Rule, RuleResult, Units
from ed_engine.model import Flags, Floats, Limit, LimitUse, Problem


class Counted:
    """A limit as a sum over its members: hours·(per_on + per_mw·P + per_mw2·P²) + per_start for each start."""

    def __init__(self, problem: Problem, limit: Limit) -> None:
        fleet, horizon = problem.fleet, problem.horizon
        self.problem, self.limit, self.period = problem, limit, limit.period(horizon)
        self.members = np.flatnonzero(limit.weight)
        self.hours = horizon.hours if limit.per == "day" else np.ones(len(horizon))
        self.priced_h = np.ones(len(limit.upper)) if limit.per == "day" else horizon.hours
        if limit.of in ("fuel", "co2"):
            per_fuel = fleet.co2_t_per_fuel if limit.of == "co2" else 1.0
            factors = np.array([fleet.fuel_const, fleet.heat_rate, fleet.fuel_quad, fleet.start_fuel]) * per_fuel
            factors[3] *= limit.per == "day"
        else:
            factors = np.array([[limit.of == "online"], [limit.of == "output"], [0.0], [0.0]])
        self.factors = _Factors(*(factors * limit.weight)[:, self.members])

    def total(self, per_interval: Floats) -> Floats:
        return np.asarray(np.bincount(self.period, per_interval, len(self.limit.upper)), dtype=np.float64)

    def of_outputs(self, output_mw: Floats) -> Floats:
        """By interval, without what depends on being on."""
        own_mw = output_mw[:, self.members]
        return np.asarray(self.hours * (own_mw @ self.factors.per_mw + own_mw**2 @ self.factors.per_mw2))

    @cached_property
    def upper(self) -> Floats:
        """Water that a plant cannot help using, on its way down from its starting output, is never refused."""
        problem, limit = self.problem, self.limit
        if not limit.is_water_budget:
            return limit.upper
        has_ramp = np.isfinite(problem.fleet.ramp_down_mw_per_h[self.members]).any()
        lowest_mw = operating_limits(problem).reachable().lower_mw if has_ramp else problem.lower_mw
        return np.maximum(limit.upper, self.total(self.of_outputs(lowest_mw)))


class _Factors(NamedTuple):
    per_on: Floats
    per_mw: Floats
    per_mw2: Floats
    per_start: Floats


def wants_more_square(problem: Problem) -> Flags:
    """[unit]: whether a larger output² would help with some limit, such as a least burn of fuel. That is not convex."""
    wants = np.zeros(len(problem.fleet), bool)
    for limit in problem.limits:
        counted = Counted(problem, limit)
        helps = np.where(counted.factors.per_mw2 > 0, np.isfinite(limit.lower).any(), np.isfinite(limit.upper).any())
        wants[counted.members] |= helps & (counted.factors.per_mw2 != 0)
    return wants


class Limits(Rule):
    """A limit joins with all its periods once it is broken in one, since relief there moves the strain to others."""

    def __init__(self, problem: Problem, units: Units) -> None:
        super().__init__(problem, units)
        self._counted = [Counted(problem, limit) for limit in problem.limits]
        self._is_included = [units.is_mixed_integer] * len(problem.limits)

    def add_to(self, builder: ProgramBuilder) -> None:
        units, squared = self.units, None
        for number, counted in self._included():
            limit, factors, own = counted.limit, counted.factors, np.s_[:, counted.members]
            has_upper, has_lower, given_up = np.isfinite(counted.upper), np.isfinite(limit.lower), Linear()
            if not limit.is_water_budget:
                given_up += builder.add_penalty(f"under {number}", has_lower, limit.violation_cost, counted.priced_h)
                given_up -= builder.add_penalty(f"over {number}", has_upper, limit.violation_cost, counted.priced_h)
            rows = builder.add_rows(
                f"limit {number}",
                has_upper | has_lower,
                given_up,
                lower=limit.lower,
                upper=counted.upper,
                is_priced=True,
            )
            rate = factors.per_on * units.on[own] + factors.per_mw * units.output[own]
            if factors.per_mw2.any():
                squared = squared or units.squared(builder)
                rate += factors.per_mw2 * squared[own]
            builder.enter(rows[counted.period], counted.hours[:, None] * rate + factors.per_start * units.start[own])

    def tighten(self, point: Point) -> bool:
        waiting = [number for number, is_included in enumerate(self._is_included) if not is_included]
        for number in waiting:
            counted = self._counted[number]
            self._is_included[number] = bool((_violation(counted, self._value(counted, point)) > EXACT_MW).any())
        return any(self._is_included[number] for number in waiting)

    def curvature(self, point: Point) -> Floats | None:
        curved = [(number, counted) for number, counted in self._included() if counted.factors.per_mw2.any()]
        curvature = np.zeros(point.output_mw.shape)
        for number, counted in curved:
            dual = self._dual(number, point)[counted.period]
            curvature[:, counted.members] += 2 * np.outer(dual, counted.factors.per_mw2)
        return curvature if curved else None

    def narrowed(self, limits: OperatingLimits, wanted_mw: Floats) -> OperatingLimits:
        """Each budgeted plant is capped by a path that its water covers: a blend of the one wanted and the lowest."""
        for counted in self._counted:
            if counted.limit.is_water_budget:
                path_mw, upper_mw, own = limits.followed(wanted_mw), limits.upper_mw.copy(), np.s_[:, counted.members]
                least, used = (counted.total(counted.of_outputs(mw)) for mw in (limits.lower_mw, path_mw))
                share = np.clip((counted.upper - least) / np.maximum(used - least, EXACT_MW), 0.0, 1.0).min()
                upper_mw[own] = (limits.lower_mw + share * (path_mw - limits.lower_mw))[own]
                limits = replace(limits, upper_mw=upper_mw)
        return limits

    def result(self, point: Point) -> RuleResult:
        uses, price_paid = [], 0.0
        for number, counted in enumerate(self._counted):
            value = self._value(counted, point)
            violation = _violation(counted, value)
            violation[(violation < ROUNDING_MW + 1e-12 * np.abs(value)) | counted.limit.is_water_budget] = 0.0
            if violation.any():
                price_paid += counted.limit.violation_cost * float(violation @ counted.priced_h)
            uses.append(LimitUse(value, violation, self._dual(number, point)))
        return RuleResult({"limits": tuple(uses)}, price_paid)

    def _included(self) -> list[tuple[int, Counted]]:
        return [(number, counted) for number, counted in enumerate(self._counted) if self._is_included[number]]

    def _value(self, counted: Counted, point: Point) -> Floats:
        assert isinstance(self.units, FixedPlan)
        own, factors = np.s_[:, counted.members], counted.factors
        switched = (
            counted.hours * (self.problem.online[own] @ factors.per_on) + self.units.starts[own] @ factors.per_start
        )
        return counted.total(counted.of_outputs(point.output_mw) + switched)

    def _dual(self, number: int, point: Point) -> Floats:
        limit, priced_h = self._counted[number].limit, self._counted[number].priced_h
        least, most = (np.where(np.isfinite(side), limit.violation_cost, 0.0) for side in (limit.lower, limit.upper))
        return np.asarray((point.dual(f"limit {number}", priced_h.shape) / priced_h).clip(-least, most) + 0.0)


def _violation(counted: Counted, value: Floats) -> Floats:
    return np.maximum(np.maximum(value - counted.upper, counted.limit.lower - value), 0.0)
