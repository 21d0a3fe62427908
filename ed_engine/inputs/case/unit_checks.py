"""What the numbers in a row of the units table must satisfy."""

import re

import numpy as np

from ed_engine.inputs.case.rows import Rows
from ed_engine.inputs.case.validity import Validity
from ed_engine.model import Fleet, Floats, State
from ed_engine.model.fleet import Zone

COSTS = ("cost_const", "cost_linear", "cost_quad", "valve_amplitude", "valve_frequency")
FUEL_USE = ("heat_rate", "fuel_const", "fuel_quad", "start_fuel")
SWITCHING = ("min_up_h", "min_down_h", "start_cost", "start_fuel", "shutdown_mw", "must_run", "initial_h")

_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "ramp_mw_per_h")
_NEVER_NEGATIVE = (*_RAMPS, "startup_mw", *SWITCHING)
_MOST_VALVE_POINTS = 1000
_METER_ERROR = 0.05  # of the rating
_ZONE = re.compile(r"[\[(]?\s*(\d+(?:[.,]\d+)?)\s*(?:-|–|—|to)\s*(\d+(?:[.,]\d+)?)\s*[\])]?")


def check_numbers(rows: Rows) -> None:
    rows.refuse_where(np.isnan(rows.numbers("p_max_mw")), "p_max_mw is blank. Give it in MW")
    rows.refuse_negative(_NEVER_NEGATIVE)
    rows.refuse_huge(
        (*COSTS, *FUEL_USE, "fuel_price", "p_min_mw", "p_max_mw", "initial_mw", *_NEVER_NEGATIVE),
        may_be_infinite=(*_RAMPS, "startup_mw", "shutdown_mw", "initial_h"),
    )
    p_min_mw = rows.numbers("p_min_mw", 0.0)
    rows.refuse_where(
        p_min_mw > rows.numbers("p_max_mw"), "p_min_mw {p_min_mw} is above p_max_mw {p_max_mw}. Swap or correct them"
    )
    for column in ("startup_mw", "shutdown_mw"):
        why = f"{column} {{{column}}} is below p_min_mw {{p_min_mw}}, so the unit could never switch. Raise it"
        rows.refuse_where(rows.numbers(column) < p_min_mw, why)
    amplitude, frequency = rows.numbers("valve_amplitude", 0.0), rows.numbers("valve_frequency")
    rows.refuse_where((amplitude != 0) & np.isnan(frequency), "valve_amplitude needs a valve_frequency. Give both")
    with np.errstate(invalid="ignore", over="ignore"):
        valve_points = np.abs(frequency) * (rows.numbers("p_max_mw") - p_min_mw) / np.pi
    rows.refuse_where(
        (amplitude != 0) & (valve_points > _MOST_VALVE_POINTS),
        f"valve_frequency {{valve_frequency}} gives over {_MOST_VALVE_POINTS:,} valve points. Use radians per MW",
    )


def check_fuel_use(rows: Rows, fleet: Fleet) -> None:
    """A fitted curve may have a negative term, so long as the unit never makes fuel."""
    least_per_h = np.minimum(
        fleet.fuel_per_h(np.maximum(fleet.p_min_mw, 0.0)), fleet.fuel_per_h(np.abs(fleet.p_max_mw))
    )
    rows.refuse_where(
        least_per_h < -1e-6,
        "fuel_const {fuel_const}, heat_rate {heat_rate} and fuel_quad {fuel_quad} burn less than nothing. Correct them",
    )


def zones_of(rows: Rows, row: int, text: str) -> list[Zone]:
    if not text:
        return []
    if _ZONE.sub("", text).strip(" ;,|") or not _ZONE.search(text):
        rows.refuse(row, f'prohibited_zones is "{text}". Write MW ranges like 210-240;350-380')
        return []
    zones = sorted((float(low.replace(",", ".")), float(high.replace(",", "."))) for low, high in _ZONE.findall(text))
    edges_mw = [edge_mw for zone in zones for edge_mw in zone]
    if any(low >= high for low, high in zones) or edges_mw != sorted(edges_mw):
        rows.refuse(row, f'prohibited_zones is "{text}". Each zone runs from low to high, and overlaps no other')
    elif any(low < rows.numbers("p_min_mw", 0.0)[row] and high > rows.numbers("p_max_mw")[row] for low, high in zones):
        rows.refuse(row, f'prohibited_zones is "{text}", which leaves no output to run at. Narrow it')
    return zones


def raised_minimum_mw(fleet: Fleet) -> Floats:
    """Where a prohibited zone covers a unit's minimum, its upper edge; and else NaN."""
    by_row = zip(fleet.p_min_mw.tolist(), fleet.prohibited_zones, strict=True)
    return np.array([next((high for low, high in own if low < p_min_mw < high), np.nan) for p_min_mw, own in by_row])


def starting_state(rows: Rows, fleet: Fleet, validity: Validity, *, with_hours: bool) -> State:
    stated_on = rows.numbers("initial_on")
    initial_mw = _initial_mw(rows, fleet, validity)
    implied_on = State.initial(fleet, initial_mw).online
    contradicts = ((stated_on == 0) & (np.abs(initial_mw) > 0)) | ((stated_on == 1) & ~implied_on)
    rows.refuse_where(contradicts, "initial_on does not fit initial_mw {initial_mw}. Correct one")
    online = implied_on & (stated_on != 0)
    hours = rows.numbers("initial_h", np.inf) if with_hours else np.full(len(fleet), np.inf)
    return State(np.where(online, initial_mw, 0.0), online, hours)


def _initial_mw(rows: Rows, fleet: Fleet, validity: Validity) -> Floats:
    """A meter reads a little over the rating, or a little either side of zero while the unit is off."""
    read_mw = rows.numbers("initial_mw")
    error_mw = _METER_ERROR * np.maximum(np.abs(fleet.p_max_mw), np.abs(fleet.p_min_mw))
    initial_mw = np.clip(read_mw, np.minimum(fleet.p_min_mw, 0.0), np.maximum(fleet.p_max_mw, 0.0))
    initial_mw[(rows.numbers("initial_on") == 0) & (np.abs(read_mw) <= error_mw)] = 0.0
    # A later row of a derated unit is often a copy of its first, reading and all.
    first_row = {rows.names[row]: row for row in np.argsort(validity.first)[::-1].tolist()}
    is_first = np.isin(np.arange(len(fleet)), list(first_row.values()))
    rows.refuse_where(
        is_first & (read_mw > initial_mw + error_mw),
        "initial_mw {initial_mw} is above p_max_mw {p_max_mw}. Correct one",
    )
    rows.refuse_where(
        is_first & (read_mw < initial_mw - error_mw),
        "initial_mw {initial_mw} is below both 0 and p_min_mw {p_min_mw}. Correct one",
    )
    for row in np.flatnonzero(is_first & (np.abs(read_mw - initial_mw) > 0)).tolist():
        rows.warn(row, f"initial_mw {read_mw[row]:g} is taken as {initial_mw[row]:g}, within a meter's error")
    return initial_mw
