"""How much reserve each unit can hold at its output."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.rules.limit_meter import Meter
from ed_engine.audit.rules.storage import Storage
from ed_engine.model import Floats, Problem, ReserveProduct, Solution
from ed_engine.model.reserves import SUSTAINED_H


class Ceiling(NamedTuple):
    """The most that each unit may hold of some products together."""

    products: Floats  # [product, interval]: 1 for those that count
    room_mw: Floats
    what: str
    tolerance_mw: Floats | float = TOLERANCE_MW
    moves_with: Literal["nothing", "output", "energy"] = "output"


class Room:
    """Arrays are [interval, unit] unless they say otherwise."""

    def __init__(self, problem: Problem, solution: Solution, envelope: Envelope) -> None:
        self.problem = problem
        self.solution = solution
        self.envelope = envelope
        products, hours, fleet = problem.reserves, problem.horizon.hours, problem.fleet
        self.is_up = np.array([product.direction == "up" for product in products])
        self.is_spinning = np.array([product.is_spinning for product in products])
        # [product, interval], and [product, interval, unit]
        self.response_h = np.array(
            [hours if p.response_h is None else np.full(len(hours), p.response_h) for p in products]
        )
        ramp_mw_per_h = np.where(self.is_up[:, None], fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h)
        self.response_mw = self.response_h[:, :, None] * ramp_mw_per_h[:, None]
        self.may_hold = np.array([product.providers for product in products])[:, None] & solution.online

        floor_mw = np.where(fleet.is_kind("storage"), problem.lower_mw, np.minimum(fleet.p_min_mw, problem.lower_mw))
        self.floor_mw = floor_mw * solution.online
        self.storage = Storage(problem, solution, envelope) if problem.storage else None

    def required_mw(self, product: ReserveProduct) -> Floats:
        if not product.covers_largest_unit:
            return product.required_mw
        return np.asarray(np.maximum(product.required_mw, self.thermal_cap_mw.max(axis=1)))

    @property
    def thermal_cap_mw(self) -> Floats:
        return self.envelope.cap_mw * self.problem.fleet.is_kind("thermal")

    def as_fast_as(self, product: int) -> Floats:
        """[product, interval]: 1 for the products in its direction that respond as fast, or faster."""
        same_way = (self.is_up == self.is_up[product])[:, None]
        return np.asarray(same_way & (self.response_h <= self.response_h[product] * (1 + 1e-12)), dtype=np.float64)

    @cached_property
    def budgets(self) -> list[Meter]:
        budgets = (limit for limit in self.problem.limits if limit.is_water_budget)
        return [Meter(self.problem, self.envelope, self.solution.output_mw, budget) for budget in budgets]

    @cached_property
    def ceilings(self) -> list[Ceiling]:
        """Any two of them count either separate products, or one a part of the other's."""
        return list(self._ceilings())

    def _ceilings(self) -> Iterator[Ceiling]:
        output_mw, ones = self.solution.output_mw, np.ones(self.response_h.shape)
        up, down = self.is_up[:, None] * ones, ~self.is_up[:, None] * ones
        if self.is_spinning.any():
            yield Ceiling(self.is_spinning[:, None] * ones, self._spinning_mw(), "its headroom and ramp allow")
        for product, response_mw in enumerate(self.response_mw):
            yield Ceiling(self.as_fast_as(product), response_mw, "it can ramp in time", moves_with="nothing")
        yield Ceiling(up, self.envelope.cap_mw - output_mw, "the room to its cap")
        yield Ceiling(down, output_mw - self.floor_mw, "the room to its minimum")
        if self.budgets:
            yield self._backed_by_water(up)
        if self.storage:
            yield from self._backed_by_store(self.storage, up, down)

    def _spinning_mw(self) -> Floats:
        envelope, output_mw = self.envelope, self.solution.output_mw
        top_mw = np.minimum(envelope.cap_mw, envelope.startup_mw)
        if rules := self.problem.commitment:
            top_mw = np.where(envelope.switching.stops_next, np.minimum(top_mw, rules.shutdown_mw), top_mw)
        return np.fmin(top_mw - output_mw, envelope.ramp_up_mw - envelope.step_mw(output_mw))

    def _backed_by_water(self, up: Floats) -> Ceiling:
        left_mwh, tolerance_mwh = np.full(self.floor_mw.shape, np.inf), np.zeros(self.floor_mw.shape)
        for meter in self.budgets:
            energy_mwh = meter.output_mw * self.problem.horizon.hours[:, None]
            so_far_mwh = energy_mwh.cumsum(axis=0)
            so_far_mwh -= (so_far_mwh - energy_mwh)[np.searchsorted(meter.period, meter.period)]
            left_mwh[:, meter.units] = meter.upper[meter.period, None] - so_far_mwh
            tolerance_mwh[:, meter.units] = meter.tolerance[meter.period, None]
        tolerance_mw = TOLERANCE_MW + tolerance_mwh / SUSTAINED_H
        return Ceiling(up, left_mwh / SUSTAINED_H, "its water can keep up", tolerance_mw, "energy")

    def _backed_by_store(self, storage: Storage, up: Floats, down: Floats) -> Iterator[Ceiling]:
        stores, levels = storage.stores, storage.levels
        up_mw, down_mw = np.full((2, *self.floor_mw.shape), np.inf)
        held_mwh = levels.highest_mwh.min(axis=0) - stores.min_mwh
        empty_mwh = np.where(storage.can_charge, stores.energy_mwh - levels.lowest_mwh.max(axis=0), np.inf)
        up_mw[:, stores.unit] = held_mwh * stores.discharge_efficiency / SUSTAINED_H
        down_mw[:, stores.unit] = empty_mwh / stores.charge_efficiency / SUSTAINED_H
        tolerance_mw = TOLERANCE_MW + float(storage.tolerance_mwh.max()) / SUSTAINED_H
        yield Ceiling(up, up_mw, "its stored energy can keep up", tolerance_mw, "energy")
        yield Ceiling(down, down_mw, "it has room to store", tolerance_mw, "energy")

    def most_mw(self, chosen: tuple[int, ...]) -> Floats:
        """The most that each unit can hold of these products together: the lowest cover of them by ceilings."""
        wanted = self.may_hold[list(chosen)]
        most_mw = np.where(wanted.any(axis=0), np.inf, 0.0)
        for ceiling in self.ceilings:
            covers = ~(wanted & (ceiling.products[list(chosen), :, None] == 0)).any(axis=0)
            most_mw = np.where(covers, np.minimum(most_mw, ceiling.room_mw.clip(0)), most_mw)
        # Spinning reserve alone has a ceiling of its own, which a second one can join to cover the rest.
        others = tuple(product for product in chosen if not self.is_spinning[product])
        if 0 < len(others) < len(chosen):
            most_mw = np.minimum(most_mw, self.most_mw(others) + self._spinning_mw().clip(0))
        return most_mw
