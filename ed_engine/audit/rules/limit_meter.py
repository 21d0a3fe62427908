"""What a schedule uses of one limit."""

from functools import cached_property

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Flags, Floats, Limit, Problem

_SIZE_RTOL = 1e-9


class Meter:
    """While it is on, each of `units` counts const + linear·P + quad·P² an hour. Its other arrays are [period]."""

    def __init__(self, problem: Problem, envelope: Envelope, output_mw: Floats, limit: Limit) -> None:
        self.problem = problem
        self.envelope = envelope
        self.limit = limit
        self.units = np.flatnonzero(limit.weight)
        self.output_mw = output_mw[:, self.units]
        self.period = limit.period(problem.horizon)
        self.is_daily = limit.per == "day"

        fleet, weight = problem.fleet, limit.weight[self.units]
        if limit.of in ("fuel", "co2"):
            weight = weight * (fleet.co2_t_per_fuel[self.units] if limit.of == "co2" else 1.0)
            counted = np.array([fleet.fuel_const, fleet.heat_rate, fleet.fuel_quad, fleet.start_fuel])[:, self.units]
        else:
            counted = np.array([[limit.of == "online"], [limit.of == "output"], [0], [0]], dtype=np.float64)
        self.const, self.linear, self.quad, self.per_start = weight * counted

    def _by_period(self, rate: Floats) -> Floats:
        if not self.is_daily:
            return rate
        return np.bincount(self.period, rate * self.problem.horizon.hours).astype(np.float64)

    @cached_property
    def priced_h(self) -> Floats:
        """What a price on the limit is multiplied by: a rate is charged by the hour, and a total once."""
        return np.ones(len(self.limit.upper)) if self.is_daily else self.problem.horizon.hours

    @cached_property
    def slope(self) -> Floats:
        """[interval, unit counted]: what one more MW counts."""
        return np.asarray(self.linear + 2 * self.quad * self.output_mw)

    @cached_property
    def value(self) -> Floats:
        switching = self.envelope.switching
        rates = self.const + (self.linear + self.quad * self.output_mw) * self.output_mw
        rate = rates.sum(axis=1, where=switching.online[:, self.units])
        if self.is_daily and self.problem.commitment:
            rate += switching.starts[:, self.units] @ self.per_start / self.problem.horizon.hours
        return self._by_period(rate)

    @cached_property
    def per_mw(self) -> Floats:
        """What the value moves by if every output is off by 1 MW."""
        return self._by_period(np.abs(self.slope).sum(axis=1))

    @cached_property
    def tolerance(self) -> Floats:
        return TOLERANCE_MW * np.maximum(self.per_mw, _SIZE_RTOL / TOLERANCE_MW) + _SIZE_RTOL * np.abs(self.value)

    @cached_property
    def upper(self) -> Floats:
        """A water budget that cannot cover the least that its plant can make yields to that least."""
        if not self.limit.is_water_budget:
            return self.limit.upper
        least_mw = self.envelope.lowest_mw[:, self.units] @ self.linear
        for t in self.envelope.switching.restarts:
            # What was spent before a day was planned again is gone.
            before = np.flatnonzero(self.period[:t] == self.period[t])
            least_mw[before] = self.output_mw[before] @ self.linear
        return np.maximum(self.limit.upper, self._by_period(least_mw))

    @property
    def above(self) -> Floats:
        return self.value - self.upper

    @property
    def below(self) -> Floats:
        return self.limit.lower - self.value

    @cached_property
    def at_upper(self) -> Flags:
        """[interval, 1]"""
        return (self.above >= -self.tolerance)[self.period, None]

    @cached_property
    def at_lower(self) -> Flags:
        return (self.below >= -self.tolerance)[self.period, None]

    @property
    def has_no_room_for_start(self) -> Flags:
        """[interval, unit counted]: even its shortest run, at its minimum, would break the limit."""
        problem, least_mw = self.problem, self.problem.lower_mw[:, self.units]
        least = self.const + (self.linear + self.quad * least_mw) * least_mw
        if self.is_daily and problem.commitment:
            left_h = (
                np.bincount(self.period, problem.horizon.hours).cumsum()[self.period] - problem.horizon.hours.cumsum()
            )
            more_h = np.clip(
                problem.commitment.min_up_h[self.units] - problem.horizon.hours[:, None], 0, left_h[:, None]
            )
            least = least * (problem.horizon.hours[:, None] + more_h) + self.per_start
        room = (self.tolerance - self.above)[self.period, None]
        return np.asarray(((least > 0) & (least > room)) | (self.at_upper & (self.slope > 0)))

    def label(self, period: int) -> str:
        horizon = self.problem.horizon
        return str(horizon.day[np.searchsorted(self.period, period)]) if self.is_daily else horizon.label(period)

    def amount(self, value: float) -> str:
        """With its unit."""
        rate, total = {
            "output": ("MW", "MWh"),
            "fuel": ("units of fuel an hour", "units of fuel"),
            "co2": ("t of CO2 an hour", "t of CO2"),
            "online": ("units on", "unit-hours"),
        }[self.limit.of]
        figure = f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
        return f"{figure} {total if self.is_daily else rate}"
