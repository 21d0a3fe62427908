"""Starting from what the meters show."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from ed_engine.inputs.case.unit_columns import UNIT
from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import Column, read_table
from ed_engine.model import Flags, Fleet, Floats, InputError, Problem, State
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.levels import level_range_mwh
from ed_engine.pipeline.states import remembered
from ed_engine.store import Readings

METER_ERROR = 0.1  # of a unit's size. A reading further out of its range is a slip, such as kW for MW
_IDLE = 0.01  # of its size. A meter on a unit that is off seldom shows exactly zero

_COLUMNS = (
    replace(UNIT, spellings=tuple(each for each in UNIT.spellings if each != "station"), stand_ins=("station",)),
    Column("station", "text"),
    Column(
        "output_mw", spellings=("output", "mw", "metered", "metered mw", "reading", "actual", "generation", "power")
    ),
    Column("stored_mwh", spellings=("stored", "level", "stored energy", "energy", "state of charge", "soc")),
)

log = logging.getLogger(__name__)


def read_metered(path: Path, problem: Problem) -> Readings:
    """A blank cell is no reading, and nor is a row for fixed hydro."""
    table = read_table(path, _COLUMNS)
    fleet, problems, seen = problem.fleet, Problems(), dict[str, int]()
    known = (*fleet.names, *problem.hydro.names)
    name_of = {name.casefold(): name for name in known} | {name: name for name in known}
    ranges = {
        "output_mw": (np.minimum(fleet.p_min_mw, 0.0), _rating_mw(problem)),
        "stored_mwh": level_range_mwh(problem),
    }
    cells = {column: table.numbers(column) for column in ranges}
    found: dict[str, dict[str, float]] = {column: {} for column in ranges}
    for at, written in enumerate(table.texts("unit")):
        place, name = table.place(at), name_of.get(written, name_of.get(written.casefold()))
        if name is None:
            problems.add(f"{place}: {written or 'a blank name'} is not in the fleet. {did_you_mean(written, known)}")
        elif name in seen:
            problems.add(f"{place}: {name} has a reading in row {seen[name]} too. Keep one of them.")
        elif name in fleet.names:
            seen[name], unit = table.rows[at], fleet.names.index(name)
            for column, (least, most) in ranges.items():
                if not np.isnan(value := float(cells[column][at])):
                    found[column][name] = value
                    if fault := _fault(column, value, least[unit], most[unit]):
                        problems.add(f"{place} ({name}): {fault}")
    problems.raise_if_any()
    for warning in table.warnings:
        log.warning(warning)
    if not any(found.values()):
        raise InputError(f"{table.source} holds no reading. It needs the columns unit, and output_mw or stored_mwh.")
    return Readings(**found)


def metered(job: Job, readings: Readings | None) -> Job:
    """The job's own start stands for whatever has no reading."""
    if readings is None:
        return job
    problem = job.problem
    planned = problem.start
    fleet = problem.fleet
    names = fleet.names
    read_mw = np.array([readings.output_mw.get(name, np.nan) for name in names])
    is_read = ~np.isnan(read_mw)
    online = np.where(is_read, _is_on(fleet, read_mw, planned.online), planned.online)
    within_mw = read_mw.clip(np.minimum(fleet.p_min_mw, 0.0), _rating_mw(problem)) * online
    said = _clipped(names, "MW", np.where(online, read_mw, np.nan), within_mw)
    if (stored_mwh := planned.stored_mwh) is not None:
        read_mwh = np.array([readings.stored_mwh.get(name, np.nan) for name in names])
        stored_mwh = np.where(np.isnan(read_mwh), stored_mwh, read_mwh.clip(*level_range_mwh(problem)))
        said += _clipped(names, "MWh", read_mwh, stored_mwh)
    hours = np.where(online == planned.online, planned.hours_in_state, 0.0)  # for all that is known, it just switched
    start = State(np.where(is_read, within_mw, planned.output_mw) + 0.0, online, hours, stored_mwh)
    overruled = tuple(f"{name} is now known" for name in readings.output_mw)
    return replace(
        job.starting_from(remembered(problem, start), "metered"),
        readings=readings,
        notes=(*job.notes, *said),
        corrections=tuple(each for each in job.corrections if not each.startswith(overruled)),
    )


def _is_on(fleet: Fleet, read_mw: Floats, as_planned: Flags) -> Flags:
    """A unit that can run at zero may be on or off there, so the plan says which."""
    idle_mw = _IDLE * fleet.p_max_mw
    is_moving = np.where(fleet.p_min_mw < 0, np.abs(read_mw), read_mw) > idle_mw
    return np.where(fleet.p_min_mw > 0, read_mw > np.minimum(idle_mw, fleet.p_min_mw / 2), as_planned | is_moving)


def _rating_mw(problem: Problem) -> Floats:
    """A renewable has none but the weather, which a meter knows better."""
    return np.where(problem.fleet.is_kind("renewable"), np.inf, problem.fleet.p_max_mw)


def _fault(column: str, value: float, least: float, most: float) -> str | None:
    if np.isnan(most):
        return f"it has a {column}, but is not a store. Leave that cell blank." if value else None
    floor = min(least, 0.0)
    error = METER_ERROR * (most - floor)
    if not (np.isfinite(value) and floor - error <= value <= most + error):
        return f"{column} is {value:,.6g}, far outside its range of {least:,.6g} to {most:,.6g}. Check the reading."
    return None


def _clipped(names: tuple[str, ...], unit_name: str, read: Floats, taken: Floats) -> list[str]:
    return [
        f"{names[unit]} is metered at {read[unit]:,.6g} {unit_name}, outside its range, "
        f"and starts from {taken[unit] + 0.0:,.6g} {unit_name}."
        for unit in np.flatnonzero(np.abs(read - taken) > 0)
    ]
