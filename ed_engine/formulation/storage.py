"""level[t] = level[t−1] + hours·(charge·charge_efficiency − discharge / discharge_efficiency + inflow − spill).

A store's output is discharge − charge. Both may run at once at first, which keeps the program convex. That only ever
wastes energy, so it is seldom wanted, and a direction is chosen only where an answer does want it.
"""

from typing import NamedTuple

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.linear import Linear
from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import EXACT_MW, ROUNDING_MW, Rule, RuleResult, Units
from ed_engine.model import Flags, Floats, Problem, Storage, StoredEnergy

_ROUNDS_BY_INTERVAL = 2  # after these, a store that still wastes energy gets a direction for every interval


class Levels(NamedTuple):
    stored_mwh: Floats  # [interval + 1, store], from the starting level on
    spill_mw: Floats
    overflows: Flags  # [store]: its outputs alone would fill it beyond its size


def levels_of(problem: Problem, storage: Storage, point: Point) -> Levels:
    """What the outputs leave in each store. It spills as late as it can, unless it is paid for keeping room."""
    assert problem.start.stored_mwh is not None
    hours, output_mw = problem.horizon.hours[:, None], point.output_mw[:, storage.unit]
    keeps_room = np.zeros(len(storage.unit), bool)
    for product in problem.reserves:
        keeps_room |= product.providers[storage.unit] & (product.direction == "down")
    drawn_mwh = hours * np.maximum(output_mw / storage.discharge_efficiency, output_mw * storage.charge_efficiency)
    inflow_mwh = hours * storage.inflow_mw
    ceiling_mwh = np.where(keeps_room, point.value("stored", output_mw.shape), storage.energy_mwh)
    for t in range(len(hours) - 1, 0, -1):  # what it charges later must fit, even with all inflow spilt
        ceiling_mwh[t - 1] = np.minimum(ceiling_mwh[t - 1], ceiling_mwh[t] + drawn_mwh[t])

    stored_mwh, spilt_mwh = np.empty((len(hours) + 1, len(storage.unit))), np.empty(output_mw.shape)
    stored_mwh[0] = problem.start.stored_mwh[storage.unit]
    for t in range(len(hours)):
        unspilt_mwh = stored_mwh[t] + inflow_mwh[t] - drawn_mwh[t]
        spilt_mwh[t] = np.minimum(np.maximum(unspilt_mwh - ceiling_mwh[t], 0.0), inflow_mwh[t])
        stored_mwh[t + 1] = unspilt_mwh - spilt_mwh[t]
    # Where it could be kept under the ceiling only by spilling its minimum away, that is an overflow too.
    beyond_mwh = np.maximum(stored_mwh[1:], storage.min_mwh) - ceiling_mwh
    return Levels(stored_mwh, spilt_mwh / hours, beyond_mwh.max(axis=0) > ROUNDING_MW)


def discharge_cost(problem: Problem, storage: Storage) -> Floats:
    """Per MWh, by store: the bend in its curve at 0 MW. One that bends down is priced as any such curve is."""
    slopes = problem.fleet.pieces.cost_linear[:, storage.unit]
    return np.asarray(np.maximum(slopes[-1] - slopes[0], 0.0))


class StorageLevels(Rule):
    can_be_repaired = False

    def __init__(self, problem: Problem, units: Units) -> None:
        super().__init__(problem, units)
        assert problem.storage is not None
        storage = self._storage = problem.storage
        self._charge_mw = np.maximum(-problem.lower_mw[:, storage.unit], 0.0)
        self._discharge_mw = problem.upper_mw[:, storage.unit]
        self._has_choice = (self._charge_mw > 0) & (storage.charge_efficiency * storage.discharge_efficiency < 1)
        self._is_chosen = np.zeros(self._has_choice.shape, bool)
        self._charges = np.zeros(self._has_choice.shape, bool)  # where a convex program has chosen
        self._rounds = 0

    def add_to(self, builder: ProgramBuilder) -> None:
        storage, hours, start_mwh = self._storage, self.problem.horizon.hours[:, None], self.problem.start.stored_mwh
        assert start_mwh is not None
        always = np.ones(self._has_choice.shape, bool)
        charge, discharge = self._add_flows(builder)
        stored = builder.add_columns("stored", always, lower=storage.min_mwh, upper=storage.energy_mwh)
        spill = builder.add_columns("spill", storage.inflow_mw > 0, upper=storage.inflow_mw)

        given_mwh = hours * storage.inflow_mw
        given_mwh[0] += start_mwh[storage.unit]
        drawn = 1 / storage.discharge_efficiency * discharge - storage.charge_efficiency * charge + spill
        level = stored - stored.earlier() + hours * drawn
        builder.add_rows("level", always, level, lower=given_mwh, upper=given_mwh, is_priced=True)

        can_miss = storage.end_mwh > storage.min_mwh
        short = builder.add_penalty("end short", can_miss, storage.shortfall_cost, 1.0)
        builder.add_rows("end level", can_miss, stored[-1] + short, lower=storage.end_mwh)

    def _add_flows(self, builder: ProgramBuilder) -> tuple[Linear, Linear]:
        """Charge and discharge. A convex program keeps the directions that it chose; the other has binaries."""
        problem, own = self.problem, self._storage.unit
        is_fixed = self._is_chosen & (not self.units.is_mixed_integer)
        can_charge = (self._charge_mw > 0) & ~(is_fixed & ~self._charges)
        can_discharge = (self._discharge_mw > 0) & ~(is_fixed & self._charges)
        cost = discharge_cost(problem, self._storage) * problem.horizon.hours[:, None]
        charge = builder.add_columns("charge", can_charge, upper=self._charge_mw)
        discharge = builder.add_columns("discharge", can_discharge, cost=cost, upper=self._discharge_mw)
        net = self.units.output[:, own] + charge - discharge
        builder.add_rows("net output", self._charge_mw + self._discharge_mw > 0, net, lower=0.0, upper=0.0)

        is_open = self._is_chosen & ~is_fixed
        charges = builder.add_columns("charges", is_open, upper=1.0, is_integer=True)
        builder.add_rows(None, is_open, charge - self._charge_mw * charges, upper=0.0)
        builder.add_rows(None, is_open, discharge + self._discharge_mw * charges, upper=self._discharge_mw)
        return charge, discharge

    def tighten(self, point: Point) -> bool:
        return "stored" not in point.values

    def choose(self, point: Point) -> bool:
        output_mw, guide_mw = point.output_mw[:, self._storage.unit], self.units.guide_mw
        charge_mw = point.value("charge", output_mw.shape)
        overflows = levels_of(self.problem, self._storage, point).overflows
        wastes = (
            self._has_choice & ~self._is_chosen & overflows & (np.minimum(charge_mw, output_mw + charge_mw) > EXACT_MW)
        )
        if not wastes.any():
            return False
        self._rounds += 1
        if self._rounds > _ROUNDS_BY_INTERVAL or self.units.is_mixed_integer:
            wastes = self._has_choice & ~self._is_chosen & wastes.any(axis=0)
        self._is_chosen |= wastes
        self._charges |= wastes & ((output_mw if guide_mw is None else guide_mw[:, self._storage.unit]) < 0)
        return True

    def result(self, point: Point) -> RuleResult:
        storage, levels = self._storage, levels_of(self.problem, self._storage, point)
        stored_mwh = levels.stored_mwh[1:].clip(storage.min_mwh, storage.energy_mwh) + 0.0
        short_mwh = storage.end_mwh - stored_mwh[-1]
        short_mwh[short_mwh < ROUNDING_MW] = 0.0
        energy = StoredEnergy(stored_mwh, levels.spill_mw + 0.0, point.dual("level", stored_mwh.shape) + 0.0, short_mwh)
        return RuleResult({"storage": energy}, storage.shortfall_cost * float(short_mwh.sum()))
