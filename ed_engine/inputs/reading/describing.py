"""What is said of a series once it is read: how it was understood, and what looks odd."""

from datetime import date, timedelta

import numpy as np

from ed_engine.inputs.reading.advice import toml_value
from ed_engine.inputs.reading.cells import spread
from ed_engine.inputs.reading.frame import Frame
from ed_engine.inputs.reading.layouts.dating import date_in_name, days_meant
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.remarks import Remarks, counted, duration, listed
from ed_engine.inputs.reading.series import END_OF_TIME_S, WEEK_S, Series, has_value
from ed_engine.inputs.reading.times.columns import TimeColumns
from ed_engine.inputs.reading.times.readings import Readings
from ed_engine.inputs.reading.times.zones import clock_label, clock_of
from ed_engine.inputs.reading.units import Unit
from ed_engine.inputs.reading.value_columns import ValueColumns
from ed_engine.model import InputError
from ed_engine.model.horizon import DAY_S, HOUR_S

_OUT_OF_SCALE = 10


def describe_columns(
    times: TimeColumns,
    readings: Readings,
    columns: ValueColumns,
    units: list[Unit],
    quantity: str | None,
    remarks: Remarks,
) -> None:
    clock = f"on the clock of {readings.timezone}" if np.isnan(readings.offset_s).any() else "at a stated UTC offset"
    marks = "end" if readings.marks_end else "start"
    remarks.note(f"Time: {listed(field.heading for field in times.fields)}, each interval's {marks}, {clock}.")
    written_in = " and ".join(dict.fromkeys(unit.text + " per row" * unit.is_energy for unit in units if unit.text))
    for_each = f" for each {listed(field.heading for field in columns.areas)}" if columns.areas else ""
    usual_unit = {"energy": "MWh", "number": "they are"}.get(quantity or "", "MW")
    in_unit = f"in {written_in}" if written_in else f"taken as {usual_unit}"
    remarks.note(f"Values: {listed(field.heading for field in columns.fields)}{for_each}, {in_unit}.")


def describe_span(series: Series, is_by_weekday: bool, remarks: Remarks) -> None:
    is_endless = series.end_s[-1] == END_OF_TIME_S  # two centuries of clock changes are slow to work out
    edges_s = np.array([series.start_s[0], (series.start_s if is_endless else series.end_s)[-1]])
    first_s, last_s = clock_of(edges_s, series.timezone)
    until = "on" if is_endless else f"to {clock_label(last_s)}"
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


def warn_of_oddities(
    series: Series, frame: Frame, readings: Readings, options: SeriesOptions, quantity: str | None, remarks: Remarks
) -> None:
    if quantity == "demand":
        _warn_of_outliers(series, remarks)
    elif quantity is None and remarks.section and len(series.values) >= 12 and not any(series.units):
        _warn_of_shares(series, remarks)
    if series.end_s[-1] == END_OF_TIME_S:
        return
    if readings.marks_end is None and readings.length_s is None:
        _warn_of_end_stamps(series, readings, remarks)
    if options.date is None and len(frame.origins.sources) == 1 and not series.weekly:
        _warn_of_other_day(series, frame.origins.sources[0].partition(', sheet "')[0], remarks)


def _warn_of_shares(series: Series, remarks: Remarks) -> None:
    if 0 < np.fmax.reduce(series.values, axis=None) <= 1 and len(np.unique(series.values)) > 3:
        example = toml_value(f"{series.names[0]} * 150")
        remarks.warnings.append(
            f"{series.source} has no value above 1, so it may hold shares of capacity, and not MW. If so, give each "
            f"plant's size under [{remarks.section}.columns], as in {toml_value(series.names[0])} = {example}."
        )


def _warn_of_end_stamps(series: Series, readings: Readings, remarks: Remarks) -> None:
    """Starts seldom close on midnight, or make whole days that open one step past the hour."""
    first_s, last_s, step_s = readings.clock_s.min(), readings.clock_s.max(), series.step_s
    closes_day = last_s % DAY_S == 0 and first_s % DAY_S and last_s - first_s >= DAY_S - step_s > DAY_S / 2
    if closes_day or (first_s % HOUR_S == step_s and (last_s - first_s + step_s) % DAY_S == 0):
        setting = remarks.setting('stamp = "end" or "start"')
        remarks.warnings.append(
            f"{series.source} has stamps from {clock_label(first_s)} to {clock_label(last_s)}, as if each marked "
            f"the end of its interval. They are "
            f"taken as starts. To say which they are, set {setting}."
        )


def _warn_of_other_day(series: Series, file: str, remarks: Remarks) -> None:
    """Yesterday's file, saved under today's name."""
    first, last = (clock_of(np.array([series.start_s[0], series.end_s[-1] - 1]), series.timezone) // DAY_S).tolist()
    named = days_meant(text := date_in_name(file)) if first == last else ()
    day = date(1970, 1, 1) + timedelta(first)
    if named and day not in named and not any("the file's name says" in each for each in remarks.warnings):
        setting = remarks.setting('date = "rows"')
        remarks.warnings.append(
            f"{series.source} holds {day}, but its name says {text}. If that is right, set {setting}."
        )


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
