"""The parts of a case that the unit-commitment formats share."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.model import CostPiece, StartCost


class ThermalUnit(NamedTuple):
    columns: Mapping[str, Any]  # its row of the units table, without costs
    curve: Sequence[tuple[float, float]]  # (MW, cost per hour), rising from its minimum to its maximum
    start_costs: Sequence[StartCost]


def thermal_part(units: Sequence[ThermalUnit]) -> ImportedCase:
    """A straight cost and a single start cost stay in the units table; anything more goes into a table of its own."""
    rows, curves, tiers = [], [], []
    for unit in units:
        row, pieces = dict(unit.columns), _pieces(unit)
        if len(pieces) == 1:
            row |= {"cost_const": pieces[0].cost_const, "cost_linear": pieces[0].cost_linear}
        else:
            row["cost_linear"] = None
            curves += [{"unit": row["unit"], **piece._asdict()} for piece in pieces]
        if len(unit.start_costs) == 1:
            row["start_cost"] = unit.start_costs[0].cost
        else:
            tiers += [{"unit": row["unit"], **tier._asdict()} for tier in sorted(unit.start_costs)]
        rows.append({key: str(value).lower() if isinstance(value, bool) else value for key, value in row.items()})

    settings: dict[str, dict[str, str]] = {"units": {"file": "units.csv"}, "commitment": {}}
    tables = {"units.csv": pd.DataFrame(rows)}
    for section, key, records in (("units", "cost_curves", curves), ("commitment", "start_costs", tiers)):
        if records:
            settings[section][key] = f"{key}.csv"
            tables[f"{key}.csv"] = pd.DataFrame(records)
    return ImportedCase(settings, tables)


def renewables_part(available_mw: pd.DataFrame, least_mw: pd.DataFrame) -> ImportedCase:
    """Both frames are by start and plant. A plant that can never be curtailed is must-take."""
    section: dict[str, Any] = {"file": "renewables.csv"}
    tables = {"renewables.csv": _series_table(available_mw)}
    has_minimum, is_fixed = least_mw.any(), (least_mw == available_mw).all()
    if must_take := list(least_mw.columns[has_minimum & is_fixed]):
        section["must_take"] = must_take
    if (has_minimum & ~is_fixed).any():
        section["minimum"] = "renewables_minimum.csv"
        tables["renewables_minimum.csv"] = _series_table(least_mw)
    return ImportedCase({"renewables": section}, tables)


def series_part(section: str, by_start: pd.DataFrame) -> ImportedCase:
    return ImportedCase({section: {"file": f"{section}.csv"}}, {f"{section}.csv": _series_table(by_start)})


def _series_table(by_start: pd.DataFrame) -> pd.DataFrame:
    starts = pd.DatetimeIndex(by_start.index).strftime("%Y-%m-%dT%H:%M")
    return by_start.set_axis(starts).reset_index(names="start", allow_duplicates=True)


def _pieces(unit: ThermalUnit) -> list[CostPiece]:
    p_min_mw, p_max_mw = unit.columns["p_min_mw"], unit.columns["p_max_mw"]
    if len(unit.curve) == 1:
        return [CostPiece(p_min_mw, p_max_mw, unit.curve[0][1], 0.0, 0.0)]
    # The ends are the limits themselves, which a file's curve may miss by its rounding.
    points = [(p_min_mw, unit.curve[0][1]), *unit.curve[1:-1], (p_max_mw, unit.curve[-1][1])]
    pieces = []
    for (from_mw, from_cost), (to_mw, to_cost) in pairwise(points):
        slope = (to_cost - from_cost) / (to_mw - from_mw)
        pieces.append(CostPiece(from_mw, to_mw, from_cost - slope * from_mw, slope, 0.0))
    return pieces
