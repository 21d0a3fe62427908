"""Read a time series in any layout."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ed_engine.inputs.reading.areas import added_up, area_of_rows, asking_for, rows_where
from ed_engine.inputs.reading.cells import spread
from ed_engine.inputs.reading.containers.dataframe import Source, as_source
from ed_engine.inputs.reading.frame import Frame
from ed_engine.inputs.reading.layouts.gathering import gather, timed_rows
from ed_engine.inputs.reading.options import Names, SeriesOptions, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, counted, duration, listed
from ed_engine.inputs.reading.series import WEEK_S, Series, has_value
from ed_engine.inputs.reading.timeline import END_OF_TIME_S, Timeline, held, held_onward, line_up
from ed_engine.inputs.reading.times.columns import TimeColumns
from ed_engine.inputs.reading.times.readings import Readings, read_clock
from ed_engine.inputs.reading.times.zones import clock_label, clock_of, first_instant_of
from ed_engine.inputs.reading.units import Unit, scaled
from ed_engine.inputs.reading.value_columns import ValueColumns, choose_values
from ed_engine.inputs.reading.values import read_values
from ed_engine.inputs.reading.words import QUANTITY, key, tidy_name
from ed_engine.model import InputError
from ed_engine.model.horizon import DAY_S, HOUR_S

_OUT_OF_SCALE = 10


def read_series(
    file: Source,
    options: SeriesOptions,
    *,
    timezone: str,
    section: str,
    quantity: str | None,
    default_step_s: int | None = None,
    hold: bool | Literal["onward"] = False,
    areas: Names | None = None,
    known: Sequence[str] = (),
) -> Series:
    """Read the file or glob in MW, or refuse it with the setting under `[section]` that would decide.

    `quantity` "demand", "loss" or "reserve" gives one column, and with `areas` its parts too. None gives one for each
    plant, and so do "energy", in MWh a day, and "number", which need not be power. Columns that are `known` are spelt
    as they are there. `default_step_s` is for a file too short to show its own step. With `hold`, a value lasts until
    the next row or the end of its day in `timezone`; with "onward", until the next value.
    """
    remarks = Remarks(None if section == "schedule" else section)
    frame = gather(as_source(file, section), options, quantity in QUANTITY, remarks)
    options = asking_for(areas, frame, options) if areas else options
    frame, times = timed_rows(rows_where(frame, options.where or {}, remarks), options, remarks)
    chosen_by = [field for heading in options.where or {} for field in frame.matching(heading)]
    columns = choose_values(frame, [*times.fields, *chosen_by], options, quantity, known, remarks)
    values, units = read_values(frame, columns.fields, options, quantity != "number", remarks)
    readings = read_clock(frame, times, has_value(values), options, timezone, default_step_s, remarks)

    labels, area = area_of_rows(columns.areas, len(frame))
    default_s = DAY_S if quantity == "energy" else default_step_s or HOUR_S
    timeline = line_up(frame, readings, values, area, [*times.fields, *columns.fields], default_s, remarks)
    if quantity == "energy" and timeline.step_s < DAY_S:
        raise InputError(f"{frame.source} has a row every {duration(timeline.step_s)}. Give one row of MWh a day.")
    timeline = _converted(timeline, units * len(labels), quantity)
    if hold == "onward":
        timeline = held_onward(timeline)
    elif hold and not readings.is_bounded:
        timeline = held(timeline, timezone)
    usual_unit = {"energy": "MWh", "number": "they are"}.get(quantity or "", "MW")
    _describe_columns(times, readings, columns, units, usual_unit, remarks)
    series = Series(
        source=frame.source,
        names=_spelt_as(_names(frame, columns, labels), (*known, *as_tuple(areas))),
        start_s=timeline.start_s,
        end_s=timeline.end_s,
        values=timeline.values,
        step_s=timeline.step_s,
        timezone=timezone,
        weekly=readings.is_weekly or options.repeat == "weekly",
        interpolates=options.missing == "interpolate",
        units=tuple(unit.text for unit in units) * len(labels),
    )
    if options.missing == "zero":
        series = _with_zeros(series, is_open_ended=quantity != "demand" or series.weekly)
    if columns.is_summed:
        total = added_up(frame.source, series.values, series.names, remarks)
        series = replace(series, names=(f"{quantity}_mw",), values=total, parts=series if areas else None, units=())
    _describe_span(series, readings.is_weekly, remarks)
    if quantity == "demand":
        _warn_of_outliers(series, remarks)
    return replace(series, understood=remarks.sentences(frame.source), warnings=tuple(remarks.warnings))


def _converted(timeline: Timeline, units: list[Unit], quantity: str | None) -> Timeline:
    """To MW; or, for energy, to MWh."""
    hours = ((timeline.end_s - timeline.start_s) / HOUR_S)[:, None]
    values = scaled(timeline.values, np.array([unit.factor for unit in units]))
    if quantity == "number":
        return replace(timeline, values=values)
    if quantity == "energy":
        is_power = [bool(unit.text) and not unit.is_energy for unit in units]
        return replace(timeline, values=np.where(is_power, values * 24, values))
    return replace(timeline, values=np.where([unit.is_energy for unit in units], values / hours, values))


def _with_zeros(series: Series, *, is_open_ended: bool) -> Series:
    """Demand for a day that the file does not reach has not come yet, and is never taken as 0."""
    days = clock_of(np.array([series.start_s[0], series.end_s[-1] - 1]), series.timezone) // DAY_S
    first_s, stop_s = first_instant_of((days + np.arange(2)) * DAY_S, series.timezone).tolist()
    within_s = (-END_OF_TIME_S, END_OF_TIME_S) if is_open_ended else (first_s, stop_s)
    return replace(series, values=np.nan_to_num(series.values), zero_within_s=within_s)


def _spelt_as(names: Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """A name that differs from one known name only in case or spacing, and from no other in the file, is that name."""
    tidy = [tidy_name(name) for name in names]
    rivals = Counter(map(key, {*tidy, *known}))
    spelling = {key(name): name for name in set(known) - set(tidy) if key(name) and rivals[key(name)] == 2}
    return tuple(name if name in known else spelling.get(key(name), name) for name in tidy)


def _names(frame: Frame, columns: ValueColumns, areas: list[str]) -> tuple[str, ...]:
    labels = [field.label or field.heading for field in columns.fields]
    if columns.areas:
        frame.origins.refuse(
            np.any([field.cells.is_blank for field in columns.areas], axis=0),
            lambda _: f"it has nothing under {listed(field.heading for field in columns.areas)}. Fill it in.",
        )
        return tuple(area if len(labels) == 1 else f"{area} {label}" for area in areas for label in labels)
    if not columns.is_summed and len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"{frame.source} has two columns for {listed([twice])}. Keep one, or rename the other.")
    return tuple(labels)


def _describe_columns(
    times: TimeColumns, readings: Readings, columns: ValueColumns, units: list[Unit], usual_unit: str, remarks: Remarks
) -> None:
    clock = f"on the clock of {readings.timezone}" if np.isnan(readings.offset_s).any() else "at a stated UTC offset"
    marks = "end" if readings.marks_end else "start"
    remarks.note(f"Time: {listed(field.heading for field in times.fields)}, each interval's {marks}, {clock}.")
    written_in = " and ".join(dict.fromkeys(unit.text + " per row" * unit.is_energy for unit in units if unit.text))
    for_each = f" for each {listed(field.heading for field in columns.areas)}" if columns.areas else ""
    in_unit = f"in {written_in}" if written_in else f"taken as {usual_unit}"
    remarks.note(f"Values: {listed(field.heading for field in columns.fields)}{for_each}, {in_unit}.")


def _describe_span(series: Series, is_by_weekday: bool, remarks: Remarks) -> None:
    first_s, last_s = clock_of(np.array([series.start_s[0], series.end_s[-1]]), series.timezone)
    until = "on" if series.end_s[-1] == END_OF_TIME_S else f"to {clock_label(last_s)}"
    span = "by weekday" if is_by_weekday else f"from {clock_label(first_s)} {until}"
    remarks.note(f"{counted(len(series.start_s), 'step')} of {duration(series.step_s)}, {span}.")
    if not series.weekly:
        return
    filled = has_value(series.values)
    clocks_s = clock_of(np.append(series.start_s[filled][:1], series.end_s[filled][-1:]), series.timezone)
    if (np.diff(clocks_s) > WEEK_S).any():
        raise InputError(
            f"{series.source} runs {span}, which is more than a typical week. "
            f"Keep seven days, or remove {remarks.setting('repeat')}."
        )
    remarks.note("The week serves any date, by weekday.")


def _warn_of_outliers(series: Series, remarks: Remarks) -> None:
    demand_mw = series.values[:, 0]
    known_mw = demand_mw[~np.isnan(demand_mw)]
    usual_mw = np.median(known_mw[spread(len(known_mw), 1000)]) if len(known_mw) else 0
    odd = np.flatnonzero((demand_mw > usual_mw * _OUT_OF_SCALE) | (demand_mw < usual_mw / _OUT_OF_SCALE))
    if usual_mw > 0 and len(odd):
        when = clock_label(clock_of(series.start_s[odd[:1]], series.timezone)[0])
        remarks.warnings.append(
            f"{series.source} has {counted(len(odd), 'value')} far from its usual {usual_mw:,.0f} MW, starting with "
            f"{demand_mw[odd[0]]:,g} MW at {when}. If that stands for a missing value, leave it blank."
        )
