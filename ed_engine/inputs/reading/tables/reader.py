"""Read a table of records, such as the units or their outages, however it was saved."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Sheet
from ed_engine.inputs.reading.containers import named_sheets, open_files
from ed_engine.inputs.reading.containers.dataframe import Source, as_source
from ed_engine.inputs.reading.numbers import DASHES, looks_like_number, parse_numbers
from ed_engine.inputs.reading.options import TableOptions
from ed_engine.inputs.reading.remarks import Remarks, counted, listed, shown
from ed_engine.inputs.reading.tables.headings import Column, Spellings, factor_of
from ed_engine.inputs.reading.tables.layout import Headings, find_headings, find_records
from ed_engine.inputs.reading.times.instants import read_instants
from ed_engine.inputs.reading.units import scaled
from ed_engine.inputs.reading.words import REMARK, key, tidy_name
from ed_engine.model import Floats, InputError

_FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "on", "x", "wahr", "vrai", "ja", "oui"), 1.0),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "off", "falsch", "faux", "nein", "non"), 0.0),
    **dict.fromkeys(("", *DASHES), np.nan),
}
_UNLIMITED = r"(?i)^\+?(inf|infinity|∞|unlimited)$"


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are the records' row numbers as an editor shows them, and `present` the columns that were found."""

    source: str
    rows: tuple[int, ...]
    present: tuple[str, ...]
    understood: tuple[str, ...]
    warnings: tuple[str, ...]
    _numbers: Mapping[str, Floats] = field(repr=False)
    _texts: Mapping[str, tuple[str, ...]] = field(repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, record: int) -> str:
        return f"{self.source}, row {self.rows[record]}"

    def numbers(self, name: str) -> Floats:
        """NaN for a blank cell or an absent column. Times are seconds since 1970, and flags are 1 or 0."""
        if name in self._numbers:
            return self._numbers[name].copy()
        return np.array([text if text.isdecimal() else np.nan for text in self.texts(name)], float)

    def texts(self, name: str) -> tuple[str, ...]:
        return self._texts.get(name, ("",) * len(self))


@dataclass(frozen=True, eq=False)
class _Found:
    column: Column
    heading: str
    unit: str
    cells: Cells


def read_table(
    file: Source,
    columns: Sequence[Column],
    options: TableOptions | None = None,
    *,
    timezone: str = "UTC",
    section: str | None = None,
    hints: Mapping[str, str] = MappingProxyType({}),
    sheet: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Raises one InputError with every problem. `hints` gives advice on unknown headings, in lower case.

    `timezone` is the case's, and `section` is where the case file keeps `options`.
    """
    options = options or TableOptions()
    sheet, decimal, date_order = options.sheet or sheet, options.decimal or decimal, options.date_order
    timezone = options.timezone or timezone
    spellings, remarks, problems = Spellings(columns), Remarks(section), list[str]()
    headings = _the_table(as_source(file, section), sheet, spellings)
    body, units, skipped = find_records(headings)
    found = _found_columns(headings, body, units, spellings, hints, problems)

    remarks.note(f"{body.form}; {counted(len(body), 'record')}.")
    if renamed := [
        f"{shown(each.heading)} is {each.column.name}" for each in found if each.heading != each.column.name
    ]:
        remarks.note(f"{', '.join(renamed)}.")
    if unread := [text for text, match in zip(headings.texts, headings.matches, strict=True) if text and not match]:
        remarks.note(f"Not read: {listed(unread)}.")
    if skipped:
        remarks.note(f"{counted(len(skipped), 'row')} left out as units, notes or totals: {listed(skipped, 6)}.")

    numbers: dict[str, Floats] = {}
    neighbours = [text for each in found if each.column.kind in ("number", "share") for text in _written(each.cells)]
    for each in found:
        with _noting(problems):
            if each.column.kind in ("number", "share"):
                numbers[each.column.name] = _numbers(each, body, decimal, neighbours, remarks)
            elif each.column.kind == "flag":
                numbers[each.column.name] = _flags(each, body)
    if times := [each for each in found if each.column.kind == "time"]:
        with _noting(problems):
            titled = [(f"{each.heading} {each.unit}", each.cells) for each in times]
            instants_s = read_instants(titled, body.origins, timezone, date_order, remarks)
            numbers |= {each.column.name: at_s for each, at_s in zip(times, instants_s, strict=True)}
    if problems:
        raise InputError(*problems)

    return Table(
        source=body.source,
        rows=tuple(body.origins.row.tolist()),
        present=tuple(each.column.name for each in found),
        understood=remarks.sentences(body.source),
        warnings=tuple(remarks.warnings),
        _numbers=numbers,
        _texts={each.column.name: _texts(each) for each in found},
    )


@contextmanager
def _noting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def _the_table(path: Source, sheet: str | None, spellings: Spellings) -> Headings:
    files = open_files(path)
    if len(files) > 1:
        raise InputError(f"{path.name} stands for {len(files):,} files, but this table must be in one.")
    tables = [find_headings(each, spellings) for each in named_sheets(files[0], sheet)]
    required = {column for column in spellings.columns if column.required}
    complete = [table for table in tables if table.found >= required and table.found]
    if len(complete) > 1:
        raise InputError(
            f"{path.name}: several sheets could be the table: {listed(table.sheet.name for table in complete)}. "
            f'Name one, with sheet = "{complete[0].sheet.name}" beside the file\'s name in the case file.'
        )
    table = complete[0] if complete else max(tables, key=lambda table: len(table.found))
    if not table.found:
        names = ", ".join(column.name for column in spellings.columns if column.required)
        raise InputError(f"{table.sheet.source} has no row of headings. It needs the columns {names}.")
    return table


def _found_columns(
    headings: Headings,
    body: Sheet,
    units: Sequence[str],
    spellings: Spellings,
    hints: Mapping[str, str],
    problems: list[str],
) -> list[_Found]:
    found: dict[Column, _Found] = {}
    for place, (heading, match, cells) in enumerate(zip(headings.texts, headings.matches, body.columns, strict=True)):
        if match and match[0] in found:
            both = listed([found[match[0]].heading, heading])
            problems.append(f"{body.source}: the columns {both} both mean {match[0].name}. Keep one.")
        elif match:
            found[match[0]] = _Found(match[0], heading, match[1] or units[place], cells)
        elif heading.startswith("#") or key(heading) in REMARK or (place == 0 and _counts_rows(heading, cells)):
            continue
        elif heading:
            problems.append(f"{body.source}: unknown column {shown(heading)}. {spellings.advice(heading, hints)}")
        elif not cells.is_blank.all():
            at = int(cells.is_blank.argmin())
            problems.append(
                f"{body.origins.place(at)}: {cells.quoted(at)} has no heading. If a cell in this row holds the "
                "separator, put it in quotes; if this is a column, give it a heading."
            )
    problems += [
        f"{body.source} has no column {column.name}. Add it."
        for column in spellings.columns
        if column.required and column not in found
    ]
    return list(found.values())


def _counts_rows(heading: str, cells: Cells) -> bool:
    texts = cells.tolist()
    is_counter = key(heading) in ("", "no", "nr", "sn", "sno", "slno", "index", "unnamed0")
    return is_counter and all(re.fullmatch(r"\d+\.?", text) for text in texts) and len(set(texts)) == len(texts)


def _texts(found: _Found) -> tuple[str, ...]:
    texts = map(tidy_name, found.cells.tolist())
    is_bus = found.column.name.endswith("bus")
    return tuple(re.sub(r"^(\d+)\.0+$", r"\1", text) for text in texts) if is_bus else tuple(texts)


def _written(cells: Cells) -> list[str]:
    return [text for text in cells.take(np.flatnonzero(~cells.is_typed)).sample(200) if looks_like_number(text)]


def _numbers(found: _Found, body: Sheet, decimal: str | None, neighbours: list[str], remarks: Remarks) -> Floats:
    cells, name = found.cells, found.column.name
    numbers = parse_numbers(cells, decimal=decimal, separator=body.separator, neighbours=neighbours, blanks=DASHES)
    is_unlimited = cells.matches(_UNLIMITED) & numbers.is_faulty if numbers.is_faulty.any() else numbers.is_faulty
    body.origins.refuse(
        numbers.is_faulty & ~is_unlimited,
        lambda at: f"under {name}, {numbers.fault(cells, at)} Correct it, or leave it blank if it does not apply.",
    )
    advice = "Write it without a thousands mark, or with a fourth decimal."
    body.origins.refuse(numbers.is_doubtful, lambda at: f"under {name}, {numbers.doubt(cells, at)} {advice}")
    if numbers.decimal == ",":
        remarks.note("Numbers have a decimal comma.")
    try:
        factors = np.full(len(cells), factor_of(found.column, found.unit) if found.unit else 1.0)
        for at, unit in numbers.units.items():
            factors[at] = factors[at] if not key(unit) and found.column.unit is None else factor_of(found.column, unit)
    except ValueError as error:
        raise InputError(f"{body.source}, column {shown(found.heading)}: {error}") from None
    if found.unit and (factors != 1).any():
        remarks.note(f"{name} is converted from {found.unit}.")
    return np.where(is_unlimited, np.inf, scaled(numbers.values, factors))


def _flags(found: _Found, body: Sheet) -> Floats:
    texts = [text.lower() for text in found.cells.tolist()]
    body.origins.refuse(
        np.array([text not in _FLAGS for text in texts], bool),
        lambda at: f"under {found.column.name}, {found.cells.quoted(at)} is neither yes nor no. Write one of those.",
    )
    return np.array([_FLAGS[text] for text in texts], float)
