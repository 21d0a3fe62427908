"""Batteries, pumped storage and reservoirs."""

from dataclasses import dataclass

from ed_engine.model.arrays import Floats, Ints, ReadOnly


@dataclass(frozen=True, eq=False)
class Storage(ReadOnly):
    """One entry per store. Each is also a unit of kind "storage", so bounds, costs, limits and buses treat it as any.

    That unit runs from −charge_mw to discharge_mw with no ramp, and a cost per MWh discharged is its cost curve: flat
    up to 0 MW. Its starting level is in the problem's `start`.
    """

    unit: Ints
    min_mwh: Floats
    energy_mwh: Floats
    end_mwh: Floats  # the least level at the end of the horizon
    charge_efficiency: Floats
    discharge_efficiency: Floats
    inflow_mw: Floats  # [interval, store]: MWh stored per hour
    shortfall_cost: float  # per MWh under `end_mwh`


@dataclass(frozen=True, eq=False)
class StoredEnergy:
    stored_mwh: Floats  # [interval, store], at the interval's end
    spill_mw: Floats
    value_per_mwh: Floats  # the dual of the level's equation: what one more MWh of level would save
    short_mwh: Floats  # [store], under `end_mwh`
