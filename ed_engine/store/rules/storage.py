"""Batteries, pumped storage and reservoirs."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved
from ed_engine.store.schemas import number

_NAMES = ("stored_mwh", "spill_mw", "storage_value", "storage_loss_mwh", "energy_capacity_mwh")

COLUMNS = {"schedule": tuple(number(name, nullable=True) for name in _NAMES)}


def columns_of(solved: Solved) -> Columns:
    storage, energy = solved.problem.storage, solved.solution.storage
    if storage is None or energy is None:
        return {}
    output_mwh = solved.solution.output_mw[:, storage.unit] * solved.problem.horizon.hours[:, None]
    lost = np.where(output_mwh < 0, storage.charge_efficiency - 1, 1 / storage.discharge_efficiency - 1)
    figures = (energy.stored_mwh, energy.spill_mw, energy.value_per_mwh, output_mwh * lost, storage.energy_mwh)
    columns = {}
    for name, of_stores in zip(_NAMES, figures, strict=True):
        of_units = np.full(solved.solution.output_mw.shape, np.nan)
        of_units[:, storage.unit] = of_stores
        columns[name] = solved.per_plant(of_units)
    return {"schedule": columns}


def inputs_of(problem: Problem) -> Inputs:
    if (storage := problem.storage) is None:
        return {}
    return {
        "storage": {
            "unit": [problem.fleet.names[unit] for unit in storage.unit.tolist()],
            "min_mwh": storage.min_mwh,
            "energy_mwh": storage.energy_mwh,
            "end_mwh": storage.end_mwh,
            "charge_efficiency": storage.charge_efficiency,
            "discharge_efficiency": storage.discharge_efficiency,
            "inflow_mw": storage.inflow_mw,
        },
        "penalties": {"storage": storage.shortfall_cost},
    }


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    storage = problem.storage
    return {"storage": replace(storage, inflow_mw=storage.inflow_mw[past.count :])} if storage else {}
