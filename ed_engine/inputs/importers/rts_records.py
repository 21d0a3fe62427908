"""The rows of RTS-GMLC's gen.csv and reserves.csv, and the thermal unit that a row describes."""

import csv
import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ed_engine.inputs.importers.tables import ThermalUnit
from ed_engine.inputs.reading import read_text
from ed_engine.model import InputError, StartCost

_BLANKS = ("", "NA")
_SWAP_MARKS = str.maketrans(",.", ".,")  # so that 12.000 among decimal commas is refused, not read as 12
_SHARE_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    place: str
    cells: Mapping[str, str]  # by heading, as _key spells it
    has_decimal_comma: bool

    def text(self, heading: str) -> str:
        if _key(heading) not in self.cells:
            raise InputError(f"{self.place} has no column {heading}. Add it.")
        return self.cells[_key(heading)]

    @property
    def unit_type(self) -> str:
        return self.text("Unit Type").upper()

    def has(self, heading: str) -> bool:
        return self.cells.get(_key(heading), "").upper() not in _BLANKS

    def number(self, heading: str, default: float | None = None) -> float:
        if default is not None and not self.has(heading):
            return default
        text = self.text(heading)
        try:
            number = float(text.translate(_SWAP_MARKS) if self.has_decimal_comma else text)
        except ValueError:
            number = math.nan
        if not 0 <= number < math.inf:
            raise InputError(f'{self.place}: {heading} is "{text}". Give a plain number, 0 or more.')
        return number


def read_records(path: Path, name_heading: str) -> list[Record]:
    """Every row under the one that has `name_heading`, whatever other columns there are."""
    text = read_text(path)
    for separator in ",;\t":
        try:
            rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), delimiter=separator)]
        except csv.Error as error:
            raise InputError(f"{path.name} is not CSV: {error}. Save it again as CSV.") from error
        numbered = ((number, row) for number, row in enumerate(rows, 1) if any(row))
        keyed = (list(map(_key, row)) for _, row in numbered)
        if headings := next((keys for keys in keyed if _key(name_heading) in keys), None):
            break
    else:
        raise InputError(f"{path.name} has no column {name_heading}, so it is not RTS-GMLC's table of that name.")
    records = []
    has_decimal_comma = any(re.fullmatch(r"\d+,\d+", cell) for row in rows for cell in row) and separator != ","
    for number, row in numbered:
        if any(row[len(headings) :]):
            raise InputError(f"{path.name}, row {number} has more cells than there are headings. Correct it.")
        cells = dict(zip(headings, row + [""] * len(headings), strict=False))
        if not (name := cells[_key(name_heading)]):
            raise InputError(f"{path.name}, row {number} has no {name_heading}. Give it one.")
        records.append(Record(name, f"{path.name}, row {number} ({name})", cells, has_decimal_comma))
    return records


def thermal_unit(record: Record) -> ThermalUnit:
    p_min_mw, p_max_mw = record.number("PMin MW"), record.number("PMax MW")
    ramp_mw_per_h = round(60 * record.number("Ramp Rate MW/Min"), 9)
    columns = {
        "unit": record.name,
        "p_min_mw": p_min_mw,
        "p_max_mw": p_max_mw,
        "ramp_up_mw_per_h": ramp_mw_per_h,
        "ramp_down_mw_per_h": ramp_mw_per_h,
        "min_up_h": record.number("Min Up Time Hr"),
        "min_down_h": record.number("Min Down Time Hr"),
    }
    return ThermalUnit(columns, _cost_curve(record, p_min_mw, p_max_mw), _start_costs(record))


def _cost_curve(record: Record, p_min_mw: float, p_max_mw: float) -> list[tuple[float, float]]:
    def cost_per_mwh(heat_rate: str) -> float:
        # Heat rates are in BTU per kWh, which is thousandths of an MMBTU per MWh.
        return record.number(heat_rate) / 1000 * record.number("Fuel Price $/MMBTU") + record.number("VOM", 0)

    points = next(point for point in count(1) if not record.has(f"Output_pct_{point}"))
    points_mw = [record.number(f"Output_pct_{point}") * p_max_mw for point in range(points)]
    misses_mw = max(abs(points_mw[0] - p_min_mw), abs(points_mw[-1] - p_max_mw))
    points_mw[0], points_mw[-1] = p_min_mw, p_max_mw
    if misses_mw > _SHARE_ROUNDING * p_max_mw or points_mw != sorted(points_mw):
        raise InputError(f"{record.place}: the Output_pct columns must rise from PMin MW to PMax MW. Correct them.")
    curve = [(p_min_mw, p_min_mw * cost_per_mwh("HR_avg_0"))]
    for point, to_mw in enumerate(points_mw):
        from_mw, cost = curve[-1]
        if to_mw > from_mw:
            curve.append((to_mw, cost + (to_mw - from_mw) * cost_per_mwh(f"HR_incr_{point}")))
    return curve


def _start_costs(record: Record) -> list[StartCost]:
    """A state applies from its own time off. One that is over before the minimum down time ends never does."""
    cost_from_h = {}
    for state in ("Hot", "Warm", "Cold"):
        fuel_cost = record.number(f"Start Heat {state} MBTU") * record.number("Fuel Price $/MMBTU")
        off_h = max(record.number(f"Start Time {state} Hr"), record.number("Min Down Time Hr"))
        cost_from_h[off_h] = round(fuel_cost + record.number("Non Fuel Start Cost $", 0), 9)
    return [StartCost(*tier) for tier in cost_from_h.items()]


def _key(heading: str) -> str:
    """The data set's own notes and tables spell the start heat's unit in two ways."""
    return "".join(filter(str.isalnum, heading.lower())).replace("mmbtu", "mbtu")
