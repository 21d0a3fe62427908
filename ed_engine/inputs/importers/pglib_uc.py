"""A case from a pglib-uc instance (github.com/power-grid-lib/pglib-uc)."""

import json
import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveInt, ValidationError, model_validator

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.inputs.importers.tables import ThermalUnit, renewables_part, series_part, thermal_part
from ed_engine.inputs.reading import read_text
from ed_engine.model import InputError, StartCost

_UNDATED = date(2020, 1, 1)
_ROUNDING_MW = 1e-6
_PROBLEMS_SHOWN = 20


class _Record(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class _Point(_Record):
    mw: NonNegativeFloat
    cost: float


class _Start(_Record):
    lag: NonNegativeFloat
    cost: NonNegativeFloat


class _Thermal(_Record):
    must_run: bool
    power_output_minimum: NonNegativeFloat
    power_output_maximum: NonNegativeFloat
    ramp_up_limit: NonNegativeFloat
    ramp_down_limit: NonNegativeFloat
    ramp_startup_limit: NonNegativeFloat
    ramp_shutdown_limit: NonNegativeFloat
    time_up_minimum: NonNegativeFloat
    time_down_minimum: NonNegativeFloat
    power_output_t0: NonNegativeFloat
    unit_on_t0: bool
    time_up_t0: NonNegativeFloat
    time_down_t0: NonNegativeFloat
    startup: list[_Start]
    piecewise_production: Annotated[list[_Point], Field(min_length=1)]

    @model_validator(mode="after")
    def _curve_spans_the_limits(self) -> Self:
        points_mw = [point.mw for point in self.piecewise_production]
        limits_mw = self.power_output_minimum, self.power_output_maximum
        if (np.diff(points_mw) <= 0).any() or not np.allclose(
            (points_mw[0], points_mw[-1]), limits_mw, 0, _ROUNDING_MW
        ):
            raise ValueError("piecewise_production must rise from power_output_minimum to power_output_maximum")
        return self


class _Renewable(_Record):
    power_output_minimum: list[NonNegativeFloat]
    power_output_maximum: list[NonNegativeFloat]


class _Instance(_Record):
    time_periods: PositiveInt
    demand: list[NonNegativeFloat]
    reserves: list[NonNegativeFloat] = []
    thermal_generators: Annotated[dict[str, _Thermal], Field(min_length=1)]
    renewable_generators: dict[str, _Renewable] = {}

    @model_validator(mode="after")
    def _series_fill_the_periods(self) -> Self:
        series = {"demand": self.demand} | ({"reserves": self.reserves} if self.reserves else {})
        for name, plant in self.renewable_generators.items():
            series[f"power_output_minimum of {name}"] = plant.power_output_minimum
            series[f"power_output_maximum of {name}"] = plant.power_output_maximum
        for name, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(f"{name} has {len(values)} values, but time_periods is {self.time_periods}")
        return self


def import_pglib_uc(path: Path) -> ImportedCase:
    instance = _read(path)
    first_day = _date_in(path.stem)
    starts = pd.date_range(first_day or _UNDATED, periods=instance.time_periods, freq="h")
    whence = "the date in its name" if first_day else "for want of a date in its name"
    notes = (
        f"The file has no times. Its periods are taken as hours from {starts[0]:%Y-%m-%d %H:%M} UTC, {whence}.",
        *_left_out(instance),
    )
    case = ImportedCase({"name": path.stem, "timezone": "UTC", "currency": "USD", "interval": "1h"}, {}, notes)
    case += thermal_part([_as_unit(name, unit) for name, unit in instance.thermal_generators.items()])
    case += series_part("demand", pd.DataFrame({"demand_mw": instance.demand}, starts))
    if plants := instance.renewable_generators:
        case += renewables_part(
            pd.DataFrame({name: plant.power_output_maximum for name, plant in plants.items()}, starts),
            pd.DataFrame({name: plant.power_output_minimum for name, plant in plants.items()}, starts),
        )
    if any(instance.reserves):
        case += series_part("reserve", pd.DataFrame({"reserve_mw": instance.reserves}, starts))
    return case


def _read(path: Path) -> _Instance:
    try:
        content = json.loads(read_text(path), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{path.name}, line {error.lineno}: not valid JSON ({error.msg}). Correct it.") from error
    except KeyError as error:
        raise InputError(f"{path.name} has the key {error} twice in one object. Rename or remove one.") from error
    if "thermal_generators" not in content:
        raise InputError(f"{path.name} is JSON, but not a pglib-uc instance: it has no thermal_generators.")
    try:
        return _Instance.model_validate(content)
    except ValidationError as error:
        problems = [
            f"{', '.join([path.name, *map(str, fault['loc'])])}: {fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        ]
        raise InputError(*problems[:_PROBLEMS_SHOWN]) from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep the last of two equal keys, which would drop a unit without a word."""
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise KeyError(key)
        record[key] = value
    return record


def _date_in(name: str) -> date | None:
    if found := re.search(r"(19|20)\d\d-\d\d-\d\d", name):
        with suppress(ValueError):
            return date.fromisoformat(found[0])
    return None


def _as_unit(name: str, unit: _Thermal) -> ThermalUnit:
    p_min_mw = unit.power_output_minimum
    hours_in_state = unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0
    columns = {
        "unit": name,
        "p_min_mw": p_min_mw,
        "p_max_mw": unit.power_output_maximum,
        "ramp_up_mw_per_h": unit.ramp_up_limit,
        "ramp_down_mw_per_h": unit.ramp_down_limit,
        # pglib-uc ramps the output above the minimum, also into a start and out of a stop.
        "startup_mw": min(unit.ramp_startup_limit, p_min_mw + unit.ramp_up_limit),
        "shutdown_mw": min(unit.ramp_shutdown_limit, p_min_mw + unit.ramp_down_limit),
        "min_up_h": unit.time_up_minimum,
        "min_down_h": unit.time_down_minimum,
        "must_run": unit.must_run,
        "initial_on": unit.unit_on_t0,
        "initial_mw": unit.power_output_t0,
        "initial_h": hours_in_state,
    }
    curve = [(point.mw, point.cost) for point in unit.piecewise_production]
    return ThermalUnit(columns, curve, [StartCost(start.lag, start.cost) for start in unit.startup])


def _left_out(instance: _Instance) -> list[str]:
    records = [instance, *instance.thermal_generators.values(), *instance.renewable_generators.values()]
    unknown = sorted({key for record in records for key in record.model_extra or ()} - {"name"})
    notes = [f"Left out, as no part of the pglib-uc format: {', '.join(unknown)}."] if unknown else []
    held_back = [
        name
        for name, unit in instance.thermal_generators.items()
        if unit.power_output_minimum + unit.ramp_down_limit + _ROUNDING_MW
        < min(unit.ramp_shutdown_limit, unit.power_output_maximum)
    ]
    if held_back and any(instance.reserves):
        notes.append(
            f"Before a stop, {', '.join(held_back)} must be within one ramp down of the minimum. "
            "Here that limit counts reserve too; in pglib-uc it counts output alone."
        )
    return notes
