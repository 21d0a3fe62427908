"""Read a table of records, such as the units or their outages, however it was saved."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import MappingProxyType

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Origins, Sheet
from ed_engine.inputs.reading.containers import named_sheets, open_files
from ed_engine.inputs.reading.containers.dataframe import Source, as_source
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.options import TableOptions
from ed_engine.inputs.reading.remarks import Remarks, counted, listed, shown
from ed_engine.inputs.reading.tables.guessing import guess
from ed_engine.inputs.reading.tables.headings import Spellings
from ed_engine.inputs.reading.tables.layout import Headings, find_headings, find_records
from ed_engine.inputs.reading.tables.matching import Match, Standing, is_recognised, match_fields
from ed_engine.inputs.reading.tables.questions import question_units, question_values, questions, settings_to_paste
from ed_engine.inputs.reading.tables.table import Column, Table
from ed_engine.inputs.reading.tables.values import Values
from ed_engine.inputs.reading.tailoring import from_template, tailored
from ed_engine.inputs.reading.words import key
from ed_engine.model import InputError, Ints

_MOST_TURNED_ROWS = 40
_NO_HINTS: Mapping[str, str] = MappingProxyType({})


def read_table(
    file: Source,
    columns: Sequence[Column],
    options: TableOptions | None = None,
    *,
    timezone: str = "UTC",
    section: str | None = None,
    known: Collection[str] = (),
    hints: Mapping[str, str] = _NO_HINTS,
) -> Table:
    """Raises one InputError with every problem, and last the settings under `[section]` that would read the table.

    `timezone` is the case's. `known` are the names that the first of `columns` should hold, perhaps each with
    its size in MW. `hints` has advice on unknown headings, in lower case.
    """
    options, source = options or TableOptions(), as_source(file, section)
    spellings, remarks = Spellings(columns), Remarks(section)
    files = open_files(source, options.encoding)
    if len(files) > 1:
        raise InputError(f"{source.name} stands for {len(files):,} files, but this table must be in one.")
    headings = the_table(files[0], spellings, options, remarks)
    frame = find_records(headings, spellings, remarks)
    table, _ = table_of(frame, spellings, options, timezone, known, remarks, hints)
    remarks.understood.insert(0, f"{headings.sheet.form}; {counted(len(table), 'record')}.")
    return replace(table, understood=remarks.sentences(table.source), warnings=tuple(remarks.warnings))


def the_table(sheets: list[Sheet], spellings: Spellings, options: TableOptions, remarks: Remarks) -> Headings:
    tables = [find_headings(sheet, spellings, options) for sheet in named_sheets(sheets, options.sheet)]
    needed = {column for column in spellings.columns if column.required}
    complete = [table for table in tables if table.found and table.found >= needed]
    if not complete:
        turned = (find_headings(each, spellings, options) for table in tables if (each := _turned(table.sheet)))
        complete = [table for table in turned if len(table.found) > 2 and table.found >= needed]
    complete = [table for table in complete if table.found > needed] or complete  # an outage has a unit and MW too
    complete = [table for table in complete if key(table.sheet.name) == remarks.section] or complete
    if len(complete) > 1:
        advice = remarks.setting(f'sheet = "{complete[0].sheet.name}"')
        raise InputError(
            f"{sheets[0].file}: several sheets could be the table: {listed(table.sheet.name for table in complete)}. "
            f"Name one, as in {advice}."
        )
    return complete[0] if complete else max(tables, key=lambda table: len(table.found))


def _turned(sheet: Sheet) -> Sheet | None:
    """Papers often give each unit a column."""
    if len(sheet) > _MOST_TURNED_ROWS:
        return None
    cells, width, source = (
        Cells.joined(sheet.columns),
        len(sheet.columns),
        f"{sheet.source} (its columns taken as rows)",
    )
    columns = [cells.take(row + len(sheet) * np.arange(width)) for row in range(len(sheet))]
    return replace(sheet, source=source, columns=columns, origins=Origins.of(source, np.arange(1, width + 1)))


def table_of(
    frame: Frame,
    spellings: Spellings,
    options: TableOptions,
    timezone: str,
    known: Collection[str],
    remarks: Remarks,
    hints: Mapping[str, str] = _NO_HINTS,
) -> tuple[Table, Frame]:
    """The table, and the rows of the frame that are in it."""
    sizes_mw = known if isinstance(known, Mapping) else {}
    known, headings = frozenset(known), [field.heading for field in frame.fields]
    frame = tailored(frame, options, partial(is_recognised, spellings=spellings), remarks, is_list=True)
    if len(rows := _filled_rows(frame)) < len(frame):
        frame = frame.take(rows)
    matches = match_fields(frame, spellings, known, remarks)
    matches += _defaulted(frame, matches, spellings, options, remarks)
    guess(frame, matches, spellings.columns, known, hints)
    matches += _numbered(frame, matches, spellings, remarks)
    question_units(matches)
    values = Values(frame, matches, options, remarks)
    table = values.table(options.timezone or timezone, sizes_mw)
    question_values(table, matches, spellings, remarks)
    if problems := questions(frame, headings, matches, spellings) + values.problems:
        raise InputError(
            *dict.fromkeys(problems), *settings_to_paste(frame, matches, spellings, options, remarks.section)
        )
    _describe(matches, remarks)
    return table, frame


def _filled_rows(frame: Frame) -> Ints:
    """A longer table beside this one leaves empty rows, once its columns are passed over."""
    return np.flatnonzero(np.any([~field.cells.is_blank for field in frame.fields], axis=0))


def _defaulted(
    frame: Frame, matches: list[Match], spellings: Spellings, options: TableOptions, remarks: Remarks
) -> list[Match]:
    """An empty column for each that only `defaults` gives."""
    by_name = {column.name: column for column in spellings.columns}
    if unknown := [name for name in options.defaults or {} if name not in by_name]:
        raise InputError(
            f"{remarks.setting('defaults')} names {listed(unknown)}. The columns are {', '.join(by_name)}."
        )
    absent = [by_name[name] for name in options.defaults or {} if all(m.column is not by_name[name] for m in matches)]
    return [Match(Field(column.name, Cells.of([""] * len(frame))), Standing.SET, column) for column in absent]


def _numbered(frame: Frame, matches: list[Match], spellings: Spellings, remarks: Remarks) -> list[Match]:
    column = spellings.columns[0]
    if not column.numbers_rows or any(match.column is column for match in matches):
        return []
    remarks.note("No column holds names, so the rows are named 1, 2, 3 and so on.")
    return [Match(Field(column.name, from_template(replace(frame, fields=[]), "{row}", "")), Standing.SET, column)]


def _describe(matches: list[Match], remarks: Remarks) -> None:
    renamed = [f"{shown(m.heading)} is {m.column.name}" for m in matches if m.column and m.heading != m.column.name]
    if renamed:
        remarks.note(f"{', '.join(renamed)}.")
    if unread := [match.heading for match in matches if match.column is None and match.field.is_named]:
        remarks.note(f"Not read: {listed(unread)}.")
