"""RTS-GMLC's thermal units, with their fuels, heat rates and emissions."""

from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.inputs.importers.rts_records import Record
from ed_engine.inputs.importers.tables import ThermalUnit, thermal_part
from ed_engine.model import InputError, StartCost

_SHARE_ROUNDING = 1e-3
_TONNES_PER_POUND = 0.45359237e-3
_STRAIGHT_HEAT = (
    "Each unit's fuel use is the straight line between its minimum and its maximum, and its start fuel is that of its "
    "hottest start. The cost curves and start costs hold the difference, so costs at the data's prices are exact."
)


class Fuel(NamedTuple):
    label: str
    price: float
    co2_t: float

    @classmethod
    def of(cls, record: Record) -> "Fuel":
        co2_t = round(record.number("Emissions CO2 Lbs/MMBTU", 0) * _TONNES_PER_POUND, 12)
        return cls(record.text("Fuel") if record.has("Fuel") else "Fuel", record.number("Fuel Price $/MMBTU"), co2_t)


def thermal_fleet(records: Sequence[Record], *, with_buses: bool) -> ImportedCase:
    names = _fuel_names(records)
    units = [_thermal_unit(record, names[Fuel.of(record)], with_buses) for record in records]
    fuels = {name: {"price": fuel.price, "co2_t": fuel.co2_t, "unit": "MMBtu"} for fuel, name in names.items()}
    return thermal_part(units) + ImportedCase({"fuels": fuels}, {}, (_STRAIGHT_HEAT,))


def _fuel_names(records: Sequence[Record]) -> dict[Fuel, str]:
    """A fuel has one price and one emission rate. Where units differ, each kind is named after a unit type."""
    first_type: dict[Fuel, str] = {}
    for record in records:
        first_type.setdefault(Fuel.of(record), record.unit_type)
    kinds, seen, names = Counter(fuel.label for fuel in first_type), Counter[str](), {}
    for fuel, unit_type in first_type.items():
        name = f"{fuel.label} {unit_type}" if kinds[fuel.label] > 1 else fuel.label
        seen[name] += 1
        names[fuel] = f"{name} {seen[name]}" if seen[name] > 1 else name
    return names


def _thermal_unit(record: Record, fuel_name: str, with_bus: bool) -> ThermalUnit:
    price, heat_curve, start_heat = Fuel.of(record).price, _heat_curve(record), _start_heat(record)
    (p_min_mw, least_heat), (p_max_mw, most_heat) = heat_curve[0], heat_curve[-1]
    heat_rate = round((most_heat - least_heat) / (p_max_mw - p_min_mw), 9) if p_max_mw > p_min_mw else 0.0
    fuel_const, start_fuel = round(least_heat - heat_rate * p_min_mw, 9), min(start_heat.values())
    ramp_mw_per_h = round(60 * record.number("Ramp Rate MW/Min"), 9)
    columns = {
        "unit": record.name,
        **({"bus": record.text("Bus ID")} if with_bus else {}),
        "p_min_mw": p_min_mw,
        "p_max_mw": p_max_mw,
        "fuel": fuel_name,
        "heat_rate": heat_rate,
        "fuel_const": fuel_const,
        "start_fuel": start_fuel,
        "ramp_up_mw_per_h": ramp_mw_per_h,
        "ramp_down_mw_per_h": ramp_mw_per_h,
        "min_up_h": record.number("Min Up Time Hr"),
        "min_down_h": record.number("Min Down Time Hr"),
    }
    other_per_mwh, other_per_start = record.number("VOM", 0), record.number("Non Fuel Start Cost $", 0)
    curve = [(mw, other_per_mwh * mw + price * (heat - fuel_const - heat_rate * mw)) for mw, heat in heat_curve]
    start_costs = [
        StartCost(off_h, round(other_per_start + price * (heat - start_fuel), 9)) for off_h, heat in start_heat.items()
    ]
    return ThermalUnit(columns, [(mw, round(cost, 9)) for mw, cost in curve], start_costs)


def _heat_curve(record: Record) -> list[tuple[float, float]]:
    """(MW, MMBtu an hour), at each output where the slope changes."""
    p_min_mw, p_max_mw = record.number("PMin MW"), record.number("PMax MW")
    points = next(point for point in count(1) if not record.has(f"Output_pct_{point}"))
    points_mw = [record.number(f"Output_pct_{point}") * p_max_mw for point in range(points)]
    misses_mw = max(abs(points_mw[0] - p_min_mw), abs(points_mw[-1] - p_max_mw))
    points_mw[0], points_mw[-1] = p_min_mw, p_max_mw
    if misses_mw > _SHARE_ROUNDING * p_max_mw or points_mw != sorted(points_mw):
        raise InputError(f"{record.place}: the Output_pct columns must rise from PMin MW to PMax MW. Correct them.")
    # Heat rates are in BTU per kWh, which is thousandths of an MMBtu per MWh.
    curve, last_rate = [(p_min_mw, p_min_mw * record.number("HR_avg_0") / 1000)], None
    for point, to_mw in enumerate(points_mw):
        from_mw, heat = curve[-1]
        if to_mw > from_mw:
            rate = record.number(f"HR_incr_{point}") / 1000
            if rate == last_rate:
                curve.pop()
            curve.append((to_mw, heat + (to_mw - from_mw) * rate))
            last_rate = rate
    return curve


def _start_heat(record: Record) -> dict[float, float]:
    """By the time off from which a state applies. One that is over before the minimum down time ends never does."""
    heat_from_h = {}
    for state in ("Hot", "Warm", "Cold"):
        off_h = max(record.number(f"Start Time {state} Hr"), record.number("Min Down Time Hr"))
        heat_from_h[off_h] = record.number(f"Start Heat {state} MBTU")
    return heat_from_h
