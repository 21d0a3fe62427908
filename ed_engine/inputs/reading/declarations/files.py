"""Declarations by day. Files with a date in their names are opened a month at a time, and only when asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from ed_engine.inputs.reading.containers import matching_paths, open_files
from ed_engine.inputs.reading.containers.alike import open_alike
from ed_engine.inputs.reading.containers.dataframe import Source, as_source
from ed_engine.inputs.reading.declarations.day import Declarations, days_of, merged
from ed_engine.inputs.reading.declarations.sheets import SheetReader
from ed_engine.inputs.reading.layouts.dating import date_in_name, days_meant
from ed_engine.inputs.reading.options import DeclarationOptions
from ed_engine.inputs.reading.series import Series
from ed_engine.model import InputError, NotArrivedError

_MONTHS_KEPT = 3
_MOST_CELLS_KEPT = 1_500_000  # 24 MB: a year of hours for 140 units


@dataclass(eq=False)
class _Batch:
    """Some files as they were read. Each series comes with the day in its file's name, where that is known."""

    by_day: dict[date, list[tuple[date, Series]]] = field(default_factory=dict)
    faults: dict[date, InputError] = field(default_factory=dict)
    is_joined: bool = False

    def add(self, series: Sequence[Series], named: date = date.min) -> None:
        for each in series:
            for day in days_of(each):
                self.by_day.setdefault(day, []).append((named, each))


class DeclarationFiles:
    """A fault in a dated file is raised for its own day alone."""

    def __init__(self, source: Source, reader: SheetReader) -> None:
        self.source = source.name
        paths = _paths(source)
        texts = {path: date_in_name(path.name) for path in paths} if len(paths) > 1 else {}
        orders = [order for order in ("dmy", "mdy") if all(days_meant(t, order) for t in texts.values() if t)]
        if len(orders) == 1 and not reader.options.date_order:  # one name with a 13 in it settles them all
            options = reader.options.model_copy(update={"date_order": orders[0]})
            reader = replace(reader, options=options)
        self._reader = reader
        self._months: dict[date, dict[Path, date]] = {}
        self._read_months: dict[date, _Batch] = {}
        self._days: dict[date, Declarations] = {}
        self._cells_kept = 0
        undated = []
        for path in paths:
            if len(days := days_meant(texts.get(path), reader.options.date_order)) == 1:
                self._months.setdefault(min(days).replace(day=1), {})[path] = min(days)
            else:
                undated.append(path)
        sheets = open_alike(undated, reader.options.encoding) if isinstance(source, Path) else open_files(source)
        self._undated_series = reader.read(sheets)
        self._undated = _Batch()
        self._undated.add(self._undated_series)

    @property
    def understood(self) -> tuple[str, ...]:
        """Of the latest dated file, and of the others."""
        count = sum(map(len, self._months.values()))
        latest = self._month(max(self._months)).by_day if count else {}
        series = [*self._undated_series[:2], *([latest[max(latest)][0][1]] if latest else [])]
        opening = [f"{self.source}: {count:,} files with dates in their names, each read when its day is."] * (
            count > 0
        )
        return (*opening, *(sentence for each in series for sentence in each.understood))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(sentence for series in self._undated_series for sentence in series.warnings)

    def of_day(self, day: date) -> Declarations | None:
        """None for a day that has not been declared. A backfill asks for each day several times."""
        if day in self._days:
            return self._days[day]
        declared = self._merged(day)
        if declared and self._cells_kept < _MOST_CELLS_KEPT:
            self._days[day], self._cells_kept = declared, self._cells_kept + declared.mw.size + len(declared.names)
        return declared

    def _merged(self, day: date) -> Declarations | None:
        month = day.replace(day=1)
        found = [(date.min, series) for series in self._undated_series if series.weekly]
        found += self._undated.by_day.get(day, [])
        # A file may reach past the day in its name.
        for near in (month, (month - timedelta(1)).replace(day=1), (month + timedelta(31)).replace(day=1)):
            batch = self._month(near)
            if day in batch.faults:
                raise batch.faults[day]
            if day in batch.by_day:
                break
        try:
            return merged([*found, *batch.by_day.get(day, [])], day, self._reader)
        except InputError:
            if not batch.is_joined:
                raise
        self._read_months[near] = self._one_by_one(self._months[near])  # to learn which file is the later, or at fault
        return self._merged(day)

    def last_day_before(self, day: date) -> date | None:
        earlier = [each for each in self._undated.by_day if each < day]
        for month in sorted((month for month in self._months if month <= day), reverse=True):
            batch = self._month(month)
            if days := [each for each in (*batch.by_day, *batch.faults) if each < day]:
                return max(earlier + days)
        return max(earlier, default=None)

    def _month(self, month: date) -> _Batch:
        if month not in self._months:
            return _Batch()
        batch = self._read_months.pop(month, None) or self._together(self._months[month])
        self._read_months = dict([*self._read_months.items(), (month, batch)][-_MONTHS_KEPT:])
        return batch

    def _together(self, paths: dict[Path, date]) -> _Batch:
        batch = _Batch(is_joined=True)
        try:
            series = self._reader.read(open_alike(list(paths), self._reader.options.encoding))
        except InputError:
            return self._one_by_one(paths)
        batch.add(series)
        # A warning, or a day that its own file does not declare, needs a closer look to say which file it is about.
        is_plain = batch.by_day.keys() >= set(paths.values()) and not any(each.warnings for each in series)
        return batch if is_plain else self._one_by_one(paths)

    def _one_by_one(self, paths: dict[Path, date]) -> _Batch:
        batch = _Batch()
        for path, named in paths.items():
            try:
                batch.add(self._reader.read(open_files(path, self._reader.options.encoding)), named)
            except NotArrivedError:
                continue  # still to be filled
            except InputError as fault:
                batch.faults[named] = fault
        return batch


def read_declarations(
    file: Source,
    options: DeclarationOptions,
    *,
    timezone: str,
    section: str,
    known: Sequence[str],
    is_minimum: bool = False,
) -> DeclarationFiles:
    """`known` are the case's units. With `is_minimum`, the MW are the least that each must make."""
    source = as_source(file, section)
    return DeclarationFiles(source, SheetReader(source.name, options, timezone, section, tuple(known), is_minimum))


def _paths(source: Source) -> list[Path]:
    return matching_paths(source) if isinstance(source, Path) else []
