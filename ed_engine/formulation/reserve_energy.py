"""A plant holds no reserve that its water or its stored energy could not keep up."""

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.limits import Counted
from ed_engine.formulation.linear import Linear
from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import Units
from ed_engine.formulation.storage import levels_of
from ed_engine.model import Flags, Floats, Problem
from ed_engine.model.reserves import SUSTAINED_H


class ReserveEnergy:
    def __init__(self, problem: Problem, units: Units) -> None:
        self._problem, self._units = problem, units
        provides = np.any([product.providers for product in problem.reserves], axis=0)
        budgets = (limit for limit in problem.limits if limit.is_water_budget and provides @ limit.weight)
        self._budgets = {int(limit.weight.argmax()): Counted(problem, limit) for limit in budgets}
        self._storage = problem.storage if problem.storage and provides[problem.storage.unit].any() else None

    def add_to(self, builder: ProgramBuilder, up: Linear, holds_up: Flags, down: Linear, holds_down: Flags) -> None:
        problem, horizon = self._problem, self._problem.horizon
        for unit, budget in self._budgets.items():
            # [interval, step back]: the intervals of the day so far
            past = np.arange(len(horizon))[:, None] - np.arange(np.bincount(budget.period).max())
            past_h = np.where((past >= 0) & (budget.period[past] == budget.period[:, None]), horizon.hours[past], 0.0)
            needed = SUSTAINED_H * up[:, unit] + past_h * self._units.output[past, unit]
            builder.add_rows(f"water behind {unit}", holds_up[:, unit], needed, upper=budget.upper[budget.period])

        if storage := self._storage:
            assert problem.start.stored_mwh is not None
            own, at_end = np.s_[:, storage.unit], Linear.of(builder.columns("stored"))
            first_mwh = np.zeros(holds_up[own].shape)
            first_mwh[0] = problem.start.stored_mwh[storage.unit].clip(storage.min_mwh, storage.energy_mwh)
            charges = holds_down[own] & (problem.fleet.p_min_mw[storage.unit] < 0)
            for end, level in enumerate((at_end.earlier() + Linear.constant(first_mwh), at_end)):
                drawn = SUSTAINED_H / storage.discharge_efficiency * up[own] - level
                builder.add_rows(f"stored behind {end}", holds_up[own], drawn, upper=-storage.min_mwh)
                filled = SUSTAINED_H * storage.charge_efficiency * down[own] + level
                builder.add_rows(f"room behind {end}", charges, filled, upper=storage.energy_mwh)

    def limit(self, room_mw: Floats, point: Point, *, is_up: bool) -> None:
        """Lower each unit's room to what its energy allows."""
        for unit, budget in self._budgets.items() if is_up else ():
            used_mwh = budget.of_outputs(point.output_mw)
            by_day_mwh = budget.total(used_mwh)
            left_mwh = (budget.upper + by_day_mwh.cumsum() - by_day_mwh)[budget.period] - used_mwh.cumsum()
            room_mw[:, unit] = np.minimum(room_mw[:, unit], left_mwh / SUSTAINED_H)

        if storage := self._storage:
            stored_mwh = levels_of(self._problem, storage, point).stored_mwh
            if is_up:
                backed_mwh = (stored_mwh - storage.min_mwh) * storage.discharge_efficiency
            else:
                charges = self._problem.fleet.p_min_mw[storage.unit] < 0
                backed_mwh = np.where(charges, (storage.energy_mwh - stored_mwh) / storage.charge_efficiency, np.inf)
            backed_mw = np.minimum(backed_mwh[:-1], backed_mwh[1:]) / SUSTAINED_H
            room_mw[:, storage.unit] = np.minimum(room_mw[:, storage.unit], backed_mw)

    def duals(self, point: Point) -> tuple[Floats, Floats, Floats]:
        """Those of ReserveMultipliers: water, stored and room."""
        shape = point.output_mw.shape
        water, stored, room = np.zeros(shape), np.zeros((2, *shape)), np.zeros((2, *shape))
        for unit in self._budgets:
            water[:, unit] = point.dual(f"water behind {unit}", shape[:1])
        if storage := self._storage:
            for end in range(2):
                stored[end][:, storage.unit] = point.dual(f"stored behind {end}", storage.inflow_mw.shape)
                room[end][:, storage.unit] = point.dual(f"room behind {end}", storage.inflow_mw.shape)
        return water, stored, room
