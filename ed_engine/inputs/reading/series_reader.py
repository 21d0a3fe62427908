"""Read a time series in any layout."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ed_engine.inputs.reading.areas import area_of_rows, asking_for
from ed_engine.inputs.reading.containers import open_files
from ed_engine.inputs.reading.containers.dataframe import Source, as_source
from ed_engine.inputs.reading.describing import describe_columns, describe_span, warn_of_oddities
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import TIMES
from ed_engine.inputs.reading.layouts.gathering import gather, timed_rows
from ed_engine.inputs.reading.options import Names, SeriesOptions, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, duration, listed
from ed_engine.inputs.reading.series import END_OF_TIME_S, Series, has_value
from ed_engine.inputs.reading.sums import added_up, refuse_other_than_plants
from ed_engine.inputs.reading.tailoring import tailored
from ed_engine.inputs.reading.timeline import Timeline, held, held_onward, line_up
from ed_engine.inputs.reading.times.columns import is_calendar
from ed_engine.inputs.reading.times.readings import read_clock
from ed_engine.inputs.reading.times.zones import clock_of, first_instant_of
from ed_engine.inputs.reading.units import Unit, scaled
from ed_engine.inputs.reading.value_columns import ValueColumns, choose_values
from ed_engine.inputs.reading.values import read_values
from ed_engine.inputs.reading.words import is_pattern, key, tidy_name
from ed_engine.model import InputError
from ed_engine.model.horizon import DAY_S, HOUR_S


@dataclass(frozen=True)
class Request:
    """What the program wants of a file, as `read_series` explains. `tagged_by` are headings of text to carry along."""

    timezone: str
    quantity: str | None
    default_step_s: int | None = None
    hold: bool | Literal["onward"] = False
    areas: Names | None = None
    known: Sequence[str] = ()
    tagged_by: Sequence[str] = ()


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
    source, remarks = as_source(file, section), Remarks(None if section == "schedule" else section)
    frame = gather(open_files(source, options.encoding), source.name, options, quantity, remarks)
    return series_of(frame, options, Request(timezone, quantity, default_step_s, hold, areas, known), remarks)


def series_of(frame: Frame, options: SeriesOptions, request: Request, remarks: Remarks) -> Series:
    quantity, timezone = request.quantity, request.timezone
    options = asking_for(request.areas, frame, options) if request.areas else options
    frame = tailored(frame, options, _tells_time, remarks, is_list=False)
    frame, times = timed_rows(frame, options, remarks)
    tagging = [field for heading in request.tagged_by for field in frame.matching(heading)][:1]
    taken = [*times.fields, *tagging, *(field for field in frame.fields if field.is_filter)]
    columns = choose_values(frame, taken, options, quantity, request.known, remarks)
    values, units = read_values(frame, columns.fields, options, quantity != "number", remarks)
    readings = read_clock(frame, times, has_value(values), options, timezone, request.default_step_s, remarks)
    describe_columns(times, readings, columns, units, quantity, remarks)

    labels, area = area_of_rows(columns.areas, len(frame))
    tags, tag = tagging[0].cells.distinct() if tagging else ([], None)
    if tag is not None:  # each row's tag travels as one more number
        values, units = np.column_stack([values, tag]), [*units, Unit("")]
    default_s = DAY_S if quantity == "energy" else request.default_step_s or HOUR_S
    timeline = line_up(frame, readings, values, area, [*times.fields, *columns.fields], default_s, remarks)
    timeline = _converted(frame.source, timeline, units * len(labels), quantity)
    is_weekly = readings.is_weekly or options.repeat == "weekly"
    if request.hold == "onward":
        timeline = held_onward(timeline, timezone, is_weekly)
    elif request.hold and not readings.is_bounded:
        timeline = held(timeline, timezone)
    series = Series(
        source=frame.source,
        names=_spelt_as(_names(frame, columns, labels), (*request.known, *as_tuple(request.areas))),
        start_s=timeline.start_s,
        end_s=timeline.end_s,
        values=timeline.values,
        step_s=timeline.step_s,
        timezone=timezone,
        weekly=is_weekly,
        interpolates=options.missing == "interpolate",
        units=tuple(unit.text for unit in units[: len(columns.fields)]) * len(labels),
    )
    if tags:
        series = _with_tags_apart(series, tags, len(labels))
    if options.missing == "zero":
        series = _with_zeros(series, is_open_ended=quantity != "demand" or series.weekly)
    if columns.is_summed:
        is_listed, are_areas = _are_listed(columns, options), bool(request.areas)
        total = added_up(frame.source, series.values, series.names, remarks, is_listed=is_listed, are_areas=are_areas)
        parts = series if request.areas else None
        series = replace(series, names=(f"{quantity}_mw",), values=total, parts=parts, units=())
    elif quantity is None and remarks.section and not request.known and not _are_listed(columns, options):
        rows_by = columns.areas[0].heading if columns.areas else ""
        refuse_other_than_plants(frame.source, series.values, series.names, rows_by, remarks)
    describe_span(series, readings.is_weekly, remarks)
    warn_of_oddities(series, frame, readings, options, quantity, remarks)
    return replace(series, understood=remarks.sentences(frame.source), warnings=tuple(remarks.warnings))


def _tells_time(field: Field) -> bool:
    return field.kind in TIMES or is_calendar(field)


def _are_listed(columns: ValueColumns, options: SeriesOptions) -> bool:
    """Whether the settings name each area or plant."""
    if columns.areas:
        where = {key(heading): names for heading, names in (options.where or {}).items()}
        names = as_tuple(where.get(key(columns.areas[0].heading)))
    else:
        names = as_tuple(options.column)
    is_each_renamed = not columns.areas and all(field.written for field in columns.fields)
    return is_each_renamed or (bool(names) and not any(is_pattern(name) or name.startswith("!") for name in names))


def _converted(source: str, timeline: Timeline, units: list[Unit], quantity: str | None) -> Timeline:
    """To MW; or, for energy, to MWh."""
    hours = ((timeline.end_s - timeline.start_s) / HOUR_S)[:, None]
    values = scaled(timeline.values, np.array([unit.factor for unit in units]))
    if quantity == "number":
        return replace(timeline, values=values)
    if quantity != "energy":
        return replace(timeline, values=np.where([unit.is_energy for unit in units], values / hours, values))
    if timeline.step_s < DAY_S:
        raise InputError(f"{source} has a row every {duration(timeline.step_s)}. Give one row of MWh a day.")
    is_power = [bool(unit.text) and not unit.is_energy for unit in units]
    return replace(timeline, values=np.where(is_power, values * 24, values))


def _with_tags_apart(series: Series, tags: list[str], area_count: int) -> Series:
    values = series.values.reshape(len(series.values), area_count, -1)
    tag = np.nan_to_num(values[:, :, -1], nan=len(tags)).astype(np.int64).repeat(values.shape[2] - 1, axis=1)
    return replace(series, values=values[:, :, :-1].reshape(tag.shape), tags=np.array([*tags, ""], object)[tag])


def _with_zeros(series: Series, *, is_open_ended: bool) -> Series:
    """Demand for a day that the file does not reach has not come yet, and is never taken as 0."""
    within_s = (-END_OF_TIME_S, END_OF_TIME_S)
    if not is_open_ended:
        days = clock_of(np.array([series.start_s[0], series.end_s[-1] - 1]), series.timezone) // DAY_S
        within_s = tuple(first_instant_of((days + np.arange(2)) * DAY_S, series.timezone).tolist())
    return replace(series, values=np.nan_to_num(series.values), zero_within_s=within_s)


def _spelt_as(names: Sequence[str], known: Collection[str]) -> tuple[str, ...]:
    """A name that differs from one known name only in case or spacing, and from no other in the file, is that name."""

    def loose(name: str) -> str:
        return re.sub(r"[ _]+", " ", name.casefold())

    tidy, known = [tidy_name(name) for name in names], set(known)
    rivals = Counter(map(loose, known.union(tidy)))
    spelling = {loose(name): name for name in known.difference(tidy) if rivals[loose(name)] == 2}
    return tuple(name if name in known else spelling.get(loose(name), name) for name in tidy)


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
