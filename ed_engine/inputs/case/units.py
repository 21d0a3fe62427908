"""The units table: the thermal fleet, its starting state and its switching rules."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ed_engine.inputs.case.cost_tables import read_cost_curves, read_start_costs
from ed_engine.inputs.case.unit_columns import HINTS, UNIT_COLUMNS
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.reading import Table, read_table
from ed_engine.inputs.settings import CaseSettings
from ed_engine.model import Commitment, Flags, Fleet, Floats, InputError, StartCost, State
from ed_engine.model.fleet import Zone

MOST_UNITS = 20_000
_MOST_VALVE_POINTS = 1000
_LARGEST_NUMBER = 1e15

_COSTS = ("cost_const", "cost_linear", "cost_quad", "valve_amplitude", "valve_frequency")
_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "ramp_mw_per_h")
_SWITCHING = ("min_up_h", "min_down_h", "start_cost", "shutdown_mw", "must_run", "initial_h")
_NEVER_NEGATIVE = ("p_min_mw", "p_max_mw", *_RAMPS, "initial_mw", "startup_mw", *_SWITCHING)
_MAY_BE_INFINITE = (*_RAMPS, "startup_mw", "shutdown_mw", "initial_h")
_ZONE = re.compile(r"[\[(]?\s*(\d+(?:[.,]\d+)?)\s*(?:-|–|—|to)\s*(\d+(?:[.,]\d+)?)\s*[\])]?")


@dataclass(frozen=True, eq=False)
class Units:
    fleet: Fleet
    start: State
    commitment: Commitment | None
    buses: Floats  # NaN where none is given
    understood: tuple[str, ...]
    warnings: tuple[str, ...]


class _Rows:
    """The table, and the problems found in its rows."""

    def __init__(self, table: Table) -> None:
        self.table, self.names, self.problems = table, table.texts("unit"), Problems()

    def numbers(self, column: str, blank: float | Floats = np.nan) -> Floats:
        values = self.table.numbers(column)
        return np.where(np.isnan(values), blank, values)

    def refuse(self, row: int, why: str) -> None:
        name = f" ({self.names[row]})" if self.names[row] else ""
        self.problems.add(f"{self.table.source}, row {self.table.rows[row]}{name}: {why}.")

    def refuse_where(self, is_wrong: Flags, why: str) -> None:
        """`why` may quote the row's numbers as {column}."""
        quoted = {column: self.numbers(column) for column in re.findall(r"{(\w+)}", why)}
        for row in np.flatnonzero(is_wrong).tolist():
            self.refuse(row, why.format_map({column: f"{values[row]:g}" for column, values in quoted.items()}))


def read_units(folder: Path, settings: CaseSettings) -> Units:
    section = settings.units
    table = read_table(
        folder / section.file, UNIT_COLUMNS, section="units", sheet=section.sheet, decimal=section.decimal, hints=HINTS
    )
    if not 0 < len(table) <= MOST_UNITS:
        raise InputError(f"{table.source} lists {len(table):,} units. A fleet has from 1 to {MOST_UNITS:,}.")
    if "cost_linear" not in table.present and not section.cost_curves:
        raise InputError(f"{table.source} has no column cost_linear. Add it, with each unit's cost per MWh.")
    rows = _Rows(table)
    _check_names(rows)
    _check_numbers(rows)
    zones = [_zones(rows, row, text) for row, text in enumerate(table.texts("prohibited_zones"))]
    p_min_mw, p_max_mw = rows.numbers("p_min_mw"), rows.numbers("p_max_mw")
    if not section.cost_curves:
        rows.refuse_where(np.isnan(rows.numbers("cost_linear")), "cost_linear is blank. Write 0 if its energy is free")
    rows.problems.raise_if_any()

    curves, understood = None, table.understood
    if section.cost_curves:
        curves, said = read_cost_curves(folder / section.cost_curves, rows.names, p_min_mw, p_max_mw)
        understood += said
        has_no_cost = np.isnan(rows.numbers("cost_linear")) & [not curve for curve in curves]
        rows.refuse_where(has_no_cost, "cost_linear is blank, and the unit has no cost curve. Give one or the other")
    either_way_mw_per_h = rows.numbers("ramp_mw_per_h", np.inf)
    fleet = Fleet.of(
        rows.names,
        prohibited_zones=zones,
        cost_curves=curves,
        p_min_mw=p_min_mw,
        p_max_mw=p_max_mw,
        startup_mw=rows.numbers("startup_mw"),
        ramp_up_mw_per_h=rows.numbers("ramp_up_mw_per_h", either_way_mw_per_h),
        ramp_down_mw_per_h=rows.numbers("ramp_down_mw_per_h", either_way_mw_per_h),
        **{column: rows.numbers(column, 0.0) for column in _COSTS},  # type: ignore[arg-type]
    )
    start = _starting_state(rows, fleet, with_hours=settings.commitment is not None)
    commitment = _commitment(rows, folder, settings)
    rows.problems.raise_if_any()
    unused = [column for column in _SWITCHING if column in table.present and not commitment]
    warnings = (f"{table.source}: {', '.join(unused)} count only with [commitment]; without it, every unit stays on.",)
    return Units(fleet, start, commitment, rows.numbers("bus"), understood, warnings if unused else ())


def _check_names(rows: _Rows) -> None:
    first_row: dict[str, int] = {}
    for row, name in enumerate(rows.names):
        if not name:
            rows.refuse(row, "the unit has no name. Give it one")
        elif first_row.setdefault(name, row) != row:
            rows.refuse(row, f"row {rows.table.rows[first_row[name]]} has this name too. Give each unit its own")


def _check_numbers(rows: _Rows) -> None:
    for column in ("p_min_mw", "p_max_mw"):
        rows.refuse_where(np.isnan(rows.numbers(column)), f"{column} is blank. Give it in MW")
    for column in _NEVER_NEGATIVE:
        rows.refuse_where(rows.numbers(column) < 0, f"{column} is {{{column}}}. It must be 0 or more")
    for column in (*_COSTS, *_NEVER_NEGATIVE):
        size = np.abs(rows.numbers(column))
        too_large = (size > _LARGEST_NUMBER) & (np.isfinite(size) | (column not in _MAY_BE_INFINITE))
        rows.refuse_where(too_large, f"{column} is {{{column}}}, which is out of range. Check the number")
    p_min_mw, p_max_mw, initial_mw = (rows.numbers(column) for column in ("p_min_mw", "p_max_mw", "initial_mw"))
    rows.refuse_where(p_min_mw > p_max_mw, "p_min_mw {p_min_mw} is above p_max_mw {p_max_mw}. Swap or correct them")
    rows.refuse_where(initial_mw > p_max_mw, "initial_mw {initial_mw} is above p_max_mw {p_max_mw}. Correct one")
    for column in ("startup_mw", "shutdown_mw"):
        why = f"{column} {{{column}}} is below p_min_mw {{p_min_mw}}, so the unit could never switch. Raise it"
        rows.refuse_where(rows.numbers(column) < p_min_mw, why)
    amplitude, frequency = rows.numbers("valve_amplitude", 0.0), rows.numbers("valve_frequency")
    rows.refuse_where((amplitude != 0) & np.isnan(frequency), "valve_amplitude needs a valve_frequency. Give both")
    with np.errstate(invalid="ignore"):
        valve_points = np.abs(frequency) * (p_max_mw - p_min_mw) / np.pi
    rows.refuse_where(
        (amplitude != 0) & (valve_points > _MOST_VALVE_POINTS),
        f"valve_frequency {{valve_frequency}} gives over {_MOST_VALVE_POINTS:,} valve points. Use radians per MW",
    )


def _zones(rows: _Rows, row: int, text: str) -> list[Zone]:
    if not text:
        return []
    if _ZONE.sub("", text).strip(" ;,|") or not _ZONE.search(text):
        rows.refuse(row, f'prohibited_zones is "{text}". Write MW ranges like 210-240;350-380')
        return []
    zones = sorted((float(low.replace(",", ".")), float(high.replace(",", "."))) for low, high in _ZONE.findall(text))
    edges_mw = [edge_mw for zone in zones for edge_mw in zone]
    if any(low >= high for low, high in zones) or edges_mw != sorted(edges_mw):
        rows.refuse(row, f'prohibited_zones is "{text}". Each zone runs from low to high, and overlaps no other')
    elif any(low < rows.numbers("p_min_mw")[row] and high > rows.numbers("p_max_mw")[row] for low, high in zones):
        rows.refuse(row, f'prohibited_zones is "{text}", which leaves no output to run at. Narrow it')
    return zones


def _starting_state(rows: _Rows, fleet: Fleet, *, with_hours: bool) -> State:
    initial_mw, stated_on = rows.numbers("initial_mw"), rows.numbers("initial_on")
    implied_on = State.initial(fleet, initial_mw).online
    contradicts = ((stated_on == 0) & (initial_mw > 0)) | ((stated_on == 1) & ~implied_on)
    rows.refuse_where(contradicts, "initial_on does not fit initial_mw {initial_mw}. Correct one")
    online = implied_on & (stated_on != 0)
    hours = rows.numbers("initial_h", np.inf) if with_hours else np.full(len(fleet), np.inf)
    return State(np.where(online, initial_mw, 0.0), online, hours)


def _commitment(rows: _Rows, folder: Path, settings: CaseSettings) -> Commitment | None:
    if settings.commitment is None:
        return None
    flat_cost = rows.numbers("start_cost", 0.0)
    tiers: list[tuple[StartCost, ...]] = [()] * len(flat_cost)
    if settings.commitment.start_costs:
        tiers = read_start_costs(folder / settings.commitment.start_costs, rows.names)
        has_both = (flat_cost > 0) & [bool(own) for own in tiers]
        rows.refuse_where(has_both, f"start_cost is also given in {settings.commitment.start_costs}. Keep one")
    return Commitment(
        min_up_h=rows.numbers("min_up_h", 0.0),
        min_down_h=rows.numbers("min_down_h", 0.0),
        shutdown_mw=rows.numbers("shutdown_mw", np.inf),
        must_run=rows.numbers("must_run") == 1,
        start_costs=tuple(own or (StartCost(0.0, float(cost)),) for own, cost in zip(tiers, flat_cost, strict=True)),
    )
