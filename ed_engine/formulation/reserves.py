"""Σ held + short ≥ required, for each product, within each provider's room, ramp and energy."""

from functools import cached_property

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.linear import Linear
from ed_engine.formulation.program import Point
from ed_engine.formulation.reserve_energy import ReserveEnergy
from ed_engine.formulation.rule import EXACT_MW, ROUNDING_MW, Rule, RuleResult, Units
from ed_engine.formulation.shortage import pro_rata_mw
from ed_engine.model import Flags, Floats, HeldReserve, Problem, ReserveMultipliers

_NEARLY = 1.25  # an interval that could not hold this many times its requirement joins with those that are short


class Reserves(Rule):
    """An interval's products join, a direction at a time, once the room that the outputs leave cannot cover them.

    Arrays are [product, interval, unit].
    """

    def __init__(self, problem: Problem, units: Units) -> None:
        super().__init__(problem, units)
        fleet, hours, products = problem.fleet, problem.horizon.hours, problem.reserves
        self._energy = ReserveEnergy(problem, units)
        self._is_up = np.array([product.direction == "up" for product in products])
        self._response_h = np.array([np.full(len(hours), product.response_h or hours) for product in products])
        ramp = np.where(self._is_up[:, None], fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h)
        provides = np.array([product.providers for product in products])
        self._ramp_mw = self._response_h[:, :, None] * np.where(provides, ramp, 0.0)[:, None]
        self._is_included = np.full(self._response_h.shape, units.is_mixed_integer)
        self._rounds = 0

    @cached_property
    def _floor_mw(self) -> Floats:
        problem = self.problem
        return np.minimum(problem.lower_mw, np.where(problem.fleet.is_kind("storage"), 0.0, problem.fleet.p_min_mw))

    @cached_property
    def _required_mw(self) -> Floats:
        """[product, interval]. Where the plan is being chosen, the largest unit raises it by a variable."""
        problem = self.problem
        required_mw = np.array([product.required_mw for product in problem.reserves])
        for number, product in enumerate(problem.reserves):
            if product.covers_largest_unit and not self.units.is_mixed_integer:
                is_counted = problem.online & problem.fleet.is_kind("thermal")
                largest_mw = problem.upper_mw.max(axis=1, where=is_counted, initial=0.0)
                required_mw[number] = np.maximum(required_mw[number], largest_mw)
        return required_mw

    def add_to(self, builder: ProgramBuilder) -> None:
        if not self._is_included.any():
            return
        problem, units = self.problem, self.units
        span_mw = problem.upper_mw - self._floor_mw
        is_asked = self._is_included & ((self._required_mw > 0) | units.is_mixed_integer)
        holds = is_asked[:, :, None] & units.may_be_on & (self._ramp_mw > 0) & (span_mw > 0)
        is_slow = holds & (self._ramp_mw < span_mw)
        # [product, other, interval]
        as_fast = (self._is_up[:, None] == self._is_up)[:, :, None] & (self._response_h <= self._response_h[:, None])
        shares_ramp = is_slow & (np.einsum("pqt,qtu->ptu", as_fast.astype(int), holds.astype(int)) > 1)
        most_mw = np.where(is_slow & ~shares_ramp, self._ramp_mw, np.inf)

        held = [self._add_product(builder, p, is_asked[p], holds[p], most_mw[p]) for p in range(len(holds))]
        for p in np.flatnonzero(shares_ramp.any(axis=(1, 2))):
            together = sum((counts[:, None] * own for counts, own in zip(as_fast[p], held, strict=True)), Linear())
            builder.add_rows(f"response {p}", shares_ramp[p], together, upper=self._ramp_mw[p])

        up, down = (sum((held[p] for p in np.flatnonzero(way)), Linear()) for way in (self._is_up, ~self._is_up))
        is_spinning = np.array([product.is_spinning for product in problem.reserves])
        holds_down = holds[~self._is_up].any(axis=0)
        units.cap(builder, "headroom", holds[self._is_up & ~is_spinning].any(axis=0), up)
        builder.add_rows("footroom", holds_down, units.output - down - self._floor_mw * units.on, lower=0.0)
        self._energy.add_to(builder, up, holds[self._is_up].any(axis=0), down, holds_down)

    def _add_product(self, builder: ProgramBuilder, p: int, is_asked: Flags, holds: Flags, most_mw: Floats) -> Linear:
        problem, units, product = self.problem, self.units, self.problem.reserves[p]
        if product.is_spinning:
            held = units.spinning(builder, f"held {p}", holds, most_mw)
        else:
            held = builder.add_columns(f"held {p}", holds, upper=most_mw, block=units.block)
        cover = held + builder.add_penalty(f"short {p}", is_asked, product.shortfall_cost, problem.horizon.hours)
        if product.covers_largest_unit and units.is_mixed_integer:
            beyond_mw = (problem.upper_mw - product.required_mw[:, None]) * problem.fleet.is_kind("thermal")
            raises_it = (beyond_mw > 0) & units.may_be_on
            raised = builder.add_columns(None, raises_it.any(axis=1))
            builder.add_rows(None, raises_it, beyond_mw * units.on - raised[:, None], upper=0.0)
            cover -= raised
        rows = builder.add_rows(f"reserve {p}", is_asked, cover, lower=self._required_mw[p], is_priced=True)
        if product.is_spinning and units.is_mixed_integer:
            # As "what is on covers demand and reserve", HiGHS finds far stronger cuts.
            builder.add_equations(rows, "balance")
        return held

    def tighten(self, point: Point) -> bool:
        if self._is_included.all() or not (self._falls_short(point, 1.0) & ~self._is_included).any():
            return False
        self._rounds += 1
        self._is_included |= self._falls_short(point, _NEARLY**self._rounds**2)
        return True

    def _falls_short(self, point: Point, times: float) -> Flags:
        """[product, interval]: where some product of its direction does."""
        wanted_mw = times * self._required_mw
        is_short = self._shared_mw(point, wanted_mw).sum(axis=2) < wanted_mw - EXACT_MW
        return np.asarray((self._is_up[:, None] == self._is_up) @ is_short)

    def _shared_mw(self, point: Point, wanted_mw: Floats) -> Floats:
        """The fastest product first, each in proportion to what every unit could still hold of it."""
        assert isinstance(self.units, FixedPlan)
        problem, output_mw = self.problem, point.output_mw
        held_mw = np.zeros(self._ramp_mw.shape)
        for is_up in set(self._is_up.tolist()):
            room_mw = problem.upper_mw - output_mw if is_up else (output_mw - self._floor_mw) * problem.online
            self._energy.limit(room_mw, point, is_up=is_up)
            taken_mw: Floats | float = 0.0
            for p in sorted(np.flatnonzero(self._is_up == is_up), key=lambda p: self._response_h[p, 0]):
                free_mw = np.minimum(room_mw, self._ramp_mw[p]) - taken_mw
                if problem.reserves[p].is_spinning:
                    free_mw = np.minimum(free_mw, self.units.room_to_rise_mw(output_mw))
                held_mw[p] = pro_rata_mw(np.maximum(free_mw, 0.0), wanted_mw[p])
                taken_mw = taken_mw + held_mw[p]
        return held_mw

    def result(self, point: Point) -> RuleResult:
        products, hours, shape = self.problem.reserves, self.problem.horizon.hours, point.output_mw.shape
        held_mw, results, price_paid = self._shared_mw(point, self._required_mw), [], 0.0
        is_short = held_mw.sum(axis=2) < self._required_mw - EXACT_MW
        for p, product in enumerate(products):
            rivals = self._is_up == self._is_up[p]
            if rivals.sum() > 1 and point.values:
                # Where products compete for room, only the solver knows the best way to divide it.
                solved_mw = pro_rata_mw(np.maximum(point.value(f"held {p}", shape), 0.0), self._required_mw[p])
                held_mw[p] = np.where(
                    (is_short[rivals].any(axis=0) & self._is_included[p])[:, None], solved_mw, held_mw[p]
                )
            short_mw = self._required_mw[p] - held_mw[p].sum(axis=1)
            short_mw[short_mw < ROUNDING_MW] = 0.0
            price = (-point.dual(f"reserve {p}", hours.shape) / hours).clip(0.0, product.shortfall_cost) + 0.0
            results.append(HeldReserve(held_mw[p], self._required_mw[p], short_mw, price))
            price_paid += product.shortfall_cost * float(short_mw @ hours)
        return RuleResult({"reserves": tuple(results)}, price_paid, {"reserves": self._multipliers(point)})

    def _multipliers(self, point: Point) -> ReserveMultipliers | None:
        if not self._is_included.any():
            return None
        shape = point.output_mw.shape
        response = np.array([point.dual(f"response {p}", shape) for p in range(len(self._is_up))])
        duals = point.dual("headroom", shape), -point.dual("footroom", shape), point.dual("top", shape), response
        return ReserveMultipliers(*(np.maximum(dual, 0.0) for dual in (*duals, *self._energy.duals(point))))
