"""From the cells of a table's columns to numbers, flags, times and names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ed_engine.inputs.reading.cells import TEXT, Cells
from ed_engine.inputs.reading.frame import Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.numbers import DASHES, looks_like_number, parse_numbers
from ed_engine.inputs.reading.options import TableOptions
from ed_engine.inputs.reading.remarks import Remarks, shown
from ed_engine.inputs.reading.tables.headings import conversion
from ed_engine.inputs.reading.tables.matching import Match, Standing
from ed_engine.inputs.reading.tables.table import SIZE_IN_CASE, Column, Table
from ed_engine.inputs.reading.times.instants import later_by, read_instants
from ed_engine.inputs.reading.units import scaled
from ed_engine.inputs.reading.words import key, tidy_name
from ed_engine.model import Floats, InputError

FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "on", "x", "wahr", "vrai", "ja", "oui"), 1.0),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "off", "falsch", "faux", "nein", "non"), 0.0),
    **dict.fromkeys(("", *DASHES), np.nan),
}
_UNLIMITED = r"(?i)^\+?(inf|infinity|∞|unlimited)$"


class Values:
    """Reads every column that has a meaning, and gathers what is wrong in `problems`."""

    def __init__(self, frame: Frame, matches: Sequence[Match], options: TableOptions, remarks: Remarks) -> None:
        self._frame, self._options, self._remarks = frame, options, remarks
        self._by_column: dict[Column, list[Match]] = {}
        for match in matches:
            if match.column:
                self._by_column.setdefault(match.column, []).append(match)
        numeric = [match.field.cells for match in matches if match.column and match.column.is_numeric]
        written = (text for cells in numeric for text in cells.take(np.flatnonzero(~cells.is_typed)).sample(200))
        self._neighbours = list(filter(looks_like_number, written))
        self._numbers: dict[str, Floats] = {}
        self.problems: list[str] = []

    def table(self, timezone: str, sizes_mw: Mapping[str, float]) -> Table:
        cells = {column: self._cells(column, matches) for column, matches in self._by_column.items()}
        texts = {column.name: _texts(column, each) for column, each in cells.items()}
        if sizes_mw:
            names = texts.get("unit", ("",) * len(self._frame))
            self._numbers[SIZE_IN_CASE] = np.array([sizes_mw.get(name, np.nan) for name in names], float)
        for column in sorted(cells, key=lambda column: bool(column.size)):  # a size comes before its shares
            with self._noting():
                if column.is_numeric:
                    self._numbers[column.name] = self._sum(column)
                elif column.kind == "flag":
                    self._numbers[column.name] = self._flags(column, cells[column])
        with self._noting():
            self._read_times({column: cells[column] for column in cells if column.kind == "time"}, timezone)
        first = {column.name: matches[0] for column, matches in self._by_column.items()}
        return Table(
            self._frame.source,
            tuple(self._frame.origins.row.tolist()),
            {name: name if _is_called(match, name) else match.heading for name, match in first.items()},
            {name: match.unit for name, match in first.items()},
            self._numbers,
            texts,
        )

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def _cells(self, column: Column, matches: list[Match]) -> Cells:
        """Several columns of text are joined by a space, and a date comes before its time."""
        parts = [match.field.cells for match in sorted(matches, key=lambda match: match.field.kind is Kind.CLOCK)]
        cells = parts[0]
        if len(parts) > 1:
            texts = [part.text for part in parts]
            if column.kind == "time":
                texts[0] = pc.replace_substring_regex(texts[0], r"[ T]00:00(:00(\.0*)?)?$", "")
            cells = Cells.of(pc.binary_join_element_wise(*texts, pa.scalar(" ", TEXT)))
        return cells if column.is_numeric else self._with_default(column, cells)

    def _with_default(self, column: Column, cells: Cells) -> Cells:
        default = (self._options.defaults or {}).get(column.name)
        if default is None:
            return cells
        if default == "{above}":
            return cells.carried_down()
        rows = np.arange(len(cells))
        return Cells.joined([cells, Cells.of([default], True)]).take(np.where(cells.is_blank, len(cells), rows))

    def _sum(self, column: Column) -> Floats:
        parts = np.array([self._converted(column, match) for match in self._by_column[column]])
        total: Floats = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        default = (self._options.defaults or {}).get(column.name, "")
        if default == "{above}":
            return total[np.maximum.accumulate(np.where(np.isnan(total), 0, np.arange(len(total))))]
        try:
            return np.where(np.isnan(total), float(default or "nan"), total)
        except ValueError:
            setting = self._remarks.setting("defaults")
            raise InputError(f"{setting} gives {column.name} {shown(default)}, which is not a number.") from None

    def _converted(self, column: Column, match: Match) -> Floats:
        frame, cells, name, remarks = self._frame, match.field.cells, column.name, self._remarks
        numbers = parse_numbers(
            cells, decimal=self._options.decimal, separator=frame.separator, neighbours=self._neighbours, blanks=DASHES
        )
        is_unlimited = cells.matches(_UNLIMITED) & numbers.is_faulty if numbers.is_faulty.any() else numbers.is_faulty
        frame.origins.refuse(
            numbers.is_faulty & ~is_unlimited,
            lambda at: f"under {name}, {numbers.fault(cells, at)} Correct it, or leave it blank if it does not apply.",
        )
        advice = f"""Set {remarks.setting('decimal = "." or ","')}."""
        frame.origins.refuse(numbers.is_doubtful, lambda at: f"under {name}, {numbers.doubt(cells, at)} {advice}")
        if numbers.decimal == ",":
            remarks.note("Numbers have a decimal comma.")
        own_units = {at: unit for at, unit in numbers.units.items() if key(unit) or unit == "%"}
        try:
            ways = {unit: conversion(column, unit) for unit in {match.unit, *numbers.units.values()}}
        except ValueError as error:
            raise InputError(f"{frame.source}, column {shown(match.heading)}: {error}.") from None
        factors, is_relative = (np.full(len(cells), part) for part in ways[match.unit])
        for at, unit in own_units.items():
            factors[at], is_relative[at] = ways[unit] if unit != "%" or "%" not in match.unit else ways[match.unit]
        if match.unit and ((factors != 1).any() or is_relative.any()):
            remarks.note(f"{name} is converted from {match.unit}.")
        if is_relative.any() and column.size not in (SIZE_IN_CASE, *(other.name for other in self._by_column)):
            raise InputError(f"{frame.source}: {name} is given relative to {column.size}, but there is no such column.")
        with np.errstate(over="ignore", invalid="ignore"):
            values = scaled(numbers.values, factors) * (1.0 if match.field.factor is None else match.field.factor)
            values = np.where(is_relative, values * self._numbers.get(column.size, np.nan), values)
        return np.where(is_unlimited, np.inf, values)

    def _flags(self, column: Column, cells: Cells) -> Floats:
        texts = [text.lower() for text in cells.tolist()]
        self._frame.origins.refuse(
            np.array([text not in FLAGS for text in texts], bool),
            lambda at: f"under {column.name}, {cells.quoted(at)} is neither yes nor no. Write one of those.",
        )
        return np.array([FLAGS[text] for text in texts], float)

    def _read_times(self, cells: dict[Column, Cells], timezone: str) -> None:
        if not cells:
            return
        firsts = [self._by_column[column][0] for column in cells]
        titled = [(f"{match.heading} {match.unit}", each) for match, each in zip(firsts, cells.values(), strict=True)]
        instants_s = read_instants(titled, self._frame.origins, timezone, self._options.date_order, self._remarks)
        for column, match, at_s in zip(cells, firsts, instants_s, strict=True):
            self._numbers[column.name] = at_s
            if key(match.unit) == "inclusive":
                is_day = ~cells[column].matches(r"[1-9]\d?:\d\d|:0?[1-9]")
                self._numbers[column.name] = later_by(at_s, np.where(is_day, 24.0, 0.0), timezone)


def _is_called(match: Match, name: str) -> bool:
    return match.standing is Standing.SET or re.sub("[ _]+", "_", match.heading.lower()) == name


def _texts(column: Column, cells: Cells) -> tuple[str, ...]:
    texts, which = cells.distinct()
    texts = [tidy_name(text) for text in texts]
    if column.name.endswith("bus"):  # a column of numbers with a blank in it is saved as 3.0
        texts = [re.sub(r"^(\d+)\.0+$", r"\1", text) for text in texts]
    return tuple(np.array(texts, object)[which])
