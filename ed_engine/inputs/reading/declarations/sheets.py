"""From the sheets of some declaration files to series of MW by unit."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ed_engine.inputs.reading.cells import Sheet
from ed_engine.inputs.reading.frame import Frame, joined
from ed_engine.inputs.reading.kinds import TIMES, Kind, kind_of
from ed_engine.inputs.reading.layouts.dating import day_of, days_meant
from ed_engine.inputs.reading.layouts.gathering import gather
from ed_engine.inputs.reading.options import DeclarationOptions
from ed_engine.inputs.reading.remarks import Remarks, shown
from ed_engine.inputs.reading.series import Series
from ed_engine.inputs.reading.series_reader import Request, series_of
from ed_engine.inputs.reading.tables.headings import Spellings
from ed_engine.inputs.reading.tables.layout import Headings, find_records
from ed_engine.inputs.reading.tables.reader import table_of, the_table
from ed_engine.inputs.reading.tables.table import Column
from ed_engine.inputs.reading.times.columns import speaks_of_time
from ed_engine.inputs.reading.times.zones import first_instant_of
from ed_engine.inputs.reading.words import END, mentions, nearest
from ed_engine.model import Flags, Floats, InputError
from ed_engine.model.horizon import DAY_S

_UNIT = Column("unit", "text", True, ("name", "unit name", "unit id", "plant", "generator", "station", "gen"))
_AVAILABLE = Column(
    "available_mw",
    spellings=("availability", "available capacity", "declared", "declared capacity", "dc", "mw", "p_max_mw"),
    guesses=("capability", "capacity", "pmax", "max"),
)
_MINIMUM = Column("minimum_mw", spellings=("min", "must run", "pmin", "p_min_mw"))
_CAUSE = Column("cause", "text", spellings=("reason",), stand_ins=("remarks",))
_REMARKS = Column("remarks", "text", spellings=("remark", "comment", "comments", "note", "notes"))
_CAPS = Spellings((_UNIT, replace(_AVAILABLE, required=True), _MINIMUM, _CAUSE, _REMARKS))
_FLOORS = Spellings(
    (_UNIT, replace(_MINIMUM, required=True, stand_ins=("available_mw",)), _AVAILABLE, _CAUSE, _REMARKS)
)
_CAUSE_HEADINGS = (_CAUSE.name, *_CAUSE.spellings, _REMARKS.name, *_REMARKS.spellings)


@dataclass(frozen=True)
class SheetReader:
    pattern: str
    options: DeclarationOptions
    timezone: str
    section: str
    known: tuple[str, ...]
    is_minimum: bool

    @property
    def _spellings(self) -> Spellings:
        return _FLOORS if self.is_minimum else _CAPS

    def read(self, files: list[list[Sheet]]) -> list[Series]:
        """Files with the same headings are read as one. A series' `tags` are its causes."""
        tables: dict[tuple[str, ...], list[Headings]] = {}
        timed: dict[tuple[str, ...], list[list[Sheet]]] = {}
        for sheets in files:
            headings = the_table(sheets, self._spellings, self.options, Remarks(self.section))
            if self._has_a_row_per_unit(headings):
                tables.setdefault(headings.texts, []).append(headings)
            else:
                timed.setdefault(headings.texts, []).append(sheets)
        return [*(each for alike in tables.values() for each in self._days(alike)), *map(self._series, timed.values())]

    def _has_a_row_per_unit(self, headings: Headings) -> bool:
        """And no column that tells when the row starts."""
        texts = headings.texts
        if any(speaks_of_time(text) and not mentions(text, END) for text in texts):
            return False
        if sum(kind_of(text) in (*TIMES, Kind.NUMBER) for text in texts) > 1:  # times across
            return False
        below = headings.sheet.rows(np.arange(headings.at + 1, min(headings.at + 2, len(headings.sheet))))
        return _UNIT in headings.found or any(row[0] in self.known for row in below)

    def _series(self, files: list[list[Sheet]]) -> Series:
        remarks, options = Remarks(self.section), self.options.model_copy(update={"missing": "refuse"})
        is_one_file = len(files) == 1 and len(files[0][0].origins.sources) == 1
        frame = gather(files, files[0][0].file if is_one_file else self.pattern, options, None, remarks)
        request = Request(self.timezone, None, hold=True, known=self.known, tagged_by=_CAUSE_HEADINGS)
        return series_of(frame, options, request, remarks)

    def _days(self, tables: list[Headings]) -> list[Series]:
        remarks = Remarks(self.section)
        remarks.note(f"{tables[0].sheet.form}; a row for each unit.")
        days = [self._day(table, remarks) for table in tables]
        frame = joined(tables[0].sheet.source, [find_records(table, self._spellings, remarks) for table in tables])
        table, frame = table_of(frame, self._spellings, self.options, self.timezone, self.known, remarks)
        names, mw = np.array(table.texts("unit"), object), table.numbers(self._spellings.columns[1].name)
        causes, is_known = np.array(table.texts("cause"), object), self._check(frame, names.tolist(), mw, remarks)
        midnights_s = (np.array(days, "datetime64[D]").astype(np.int64)[:, None] + (0, 1)) * DAY_S
        series = []
        for source, edges_s in enumerate(first_instant_of(midnights_s.ravel(), self.timezone).reshape(-1, 2)):
            rows, name = is_known & (frame.origins.source == source), frame.origins.sources[source]
            day = Series(name, tuple(names[rows]), edges_s[:1], edges_s[1:], mw[None, rows], DAY_S, self.timezone)
            warnings = tuple(sentence for sentence in remarks.warnings if sentence.startswith(name))
            series.append(replace(day, tags=causes[None, rows], understood=remarks.sentences(name), warnings=warnings))
        return series

    def _day(self, table: Headings, remarks: Remarks) -> date:
        titles = [" ".join(filter(None, row)) for row in table.sheet.rows(np.arange(max(table.at, 0)))]
        text = day_of(table.sheet, titles, self.options, remarks)
        days = days_meant(text, self.options.date_order)
        if len(days) == 1:
            return days.pop()
        if days:
            setting = remarks.setting('date_order = "dmy" or "mdy"')
            raise InputError(f"{table.sheet.source}: {text} may have the day or the month first. Set {setting}.")
        raise InputError(
            f"{table.sheet.source} does not say which day it is for. Put a date such as 2025-01-06 in its name or its "
            f"title, or set {remarks.setting('date')}."
        )

    def _check(self, frame: Frame, names: list[str], mw: Floats, remarks: Remarks) -> Flags:
        """Which rows are of the case's units."""
        known, origins = set(self.known), frame.origins
        is_known = np.array([name in known for name in names], bool)
        if self.options.unknown == "refuse":
            origins.refuse(~is_known, lambda at: self.stranger(names[at]))
        origins.refuse(is_known & (mw < 0), lambda at: f"{names[at]} declares {mw[at]:g} MW. Give 0 or more.")
        first_row: dict[tuple[int, str], int] = {}
        firsts = [
            first_row.setdefault(pair, at) for at, pair in enumerate(zip(origins.source.tolist(), names, strict=True))
        ]
        origins.refuse(
            is_known & (np.array(firsts, np.int64) != np.arange(len(names))),
            lambda at: f"{names[at]} is also in row {origins.row[firsts[at]]}. Keep one, or add a column of times.",
        )
        for at in np.flatnonzero(is_known & np.isnan(mw)).tolist() * (not self.is_minimum):
            remarks.warnings.append(f"{origins.place(at)}: {names[at]} has no MW, and is taken as fully available.")
        return is_known

    def stranger(self, name: str) -> str:
        setting = Remarks(self.section).setting('unknown = "ignore"')
        return f"{shown(name)} is not in the fleet. {nearest(name, self.known)}To pass over such names, set {setting}."
