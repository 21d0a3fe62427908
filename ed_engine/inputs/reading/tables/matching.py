"""What each column of a file is taken for, and how surely."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.tables.headings import Spellings, label_and_unit
from ed_engine.inputs.reading.tables.table import Column
from ed_engine.inputs.reading.words import COUNTERS, REMARK, key, tidy_name
from ed_engine.model import InputError


class Standing(Enum):
    SET = auto()  # by `columns` or `defaults`
    SPELT = auto()
    UNREAD = auto()  # remarks, row numbers and the like
    ASKED = auto()  # a guess or a doubt, for the user to settle


@dataclass(eq=False)
class Match:
    """`column` is None for one that is passed over. `why` says what is to be settled."""

    field: Field
    standing: Standing
    column: Column | None = None
    unit: str = ""
    why: str = ""
    resembles: Column | None = None  # too faintly to be offered

    @property
    def heading(self) -> str:
        """As the file has it."""
        return self.field.written or self.field.heading

    def ask(self, column: Column | None, unit: str, why: str) -> None:
        self.standing, self.column, self.unit, self.why = Standing.ASKED, column, unit, why


def match_fields(frame: Frame, spellings: Spellings, known: Collection[str], remarks: Remarks) -> list[Match]:
    """`known` are the names that the table's first column should hold."""
    matches = [
        _as_set(field, frame, spellings, remarks) if field.written else _as_spelt(field, frame, spellings)
        for field in frame.fields
    ]
    for column in spellings.columns:
        rivals = [match for match in matches if match.column is column]
        chosen = [match for match in rivals if match.standing is Standing.SET]
        if not chosen and len(rivals) > 1 and column is spellings.columns[0]:
            chosen = _those_with_names(rivals, known)
        for match in rivals if chosen else ():
            match.standing, match.column = (Standing.SET, column) if match in chosen else (Standing.UNREAD, None)
    for column in spellings.columns:
        if all(match.column is not column for match in matches):
            _stand_in(column, matches)
    return matches


def is_recognised(field: Field, spellings: Spellings) -> bool:
    return not field.heading.startswith("#") and spellings.match(field.heading) is not None


def _those_with_names(rivals: list[Match], known: Collection[str]) -> list[Match]:
    """All, if each row fills just one; else the one that holds only known names, or the only one that holds any."""
    if (np.sum([~match.field.cells.is_blank for match in rivals], axis=0) == 1).all():
        return rivals
    is_known = [[tidy_name(text) in known for text in match.field.cells.distinct()[0]] for match in rivals]
    wholly, partly = ([m for m, each in zip(rivals, is_known, strict=True) if test(each)] for test in (all, any))
    chosen = (wholly[:1] or partly * (len(partly) == 1)) if known else []
    # A row that names a station and a unit may be about only a part of what the case calls by the station's name.
    return [match for match in chosen if key(match.heading) not in ("station", "plant")]


def _as_set(field: Field, frame: Frame, spellings: Spellings, remarks: Remarks) -> Match:
    found = spellings.match(field.heading)
    if found is None:
        raise InputError(
            f"{frame.source}: {remarks.setting('columns')} calls {shown(field.written)} {shown(field.heading)}, which "
            f"is none of this table's columns: {', '.join(column.name for column in spellings.columns)}."
        )
    column, unit = found
    if not unit and field.factor is None:
        unit = label_and_unit(field.written)[1] or field.unit
    return Match(field, Standing.SET, column, unit)


def _as_spelt(field: Field, frame: Frame, spellings: Spellings) -> Match:
    is_first = field is frame.fields[0]
    # A row of headings may itself be written as a comment.
    is_comment = field.heading.startswith("#") and not (
        is_first and all(is_recognised(other, spellings) for other in frame.fields[1:] if other.is_named)
    )
    if field.is_named and not is_comment and (found := spellings.match(field.heading)):
        return Match(field, Standing.SPELT, found[0], found[1] or field.unit)
    is_remark = field.heading.startswith("#") or key(field.heading) in REMARK
    is_empty = not field.is_named and bool(field.cells.is_blank.all())
    if is_remark or is_empty or field.is_filter or (is_first and _counts_rows(field)):
        return Match(field, Standing.UNREAD)
    if not field.is_named and not is_first and any(other.is_named for other in frame.fields):
        at = int(field.cells.is_blank.argmin())
        why = f"in row {frame.origins.row[at]}, {field.cells.quoted(at)} has no heading"
        return Match(field, Standing.ASKED, why=f"{why}. If a cell there holds the separator, put it in quotes")
    return Match(field, Standing.ASKED)


def _stand_in(column: Column, matches: list[Match]) -> None:
    for match in matches:
        if match.standing is Standing.SPELT and match.column and match.column.name in column.stand_ins:
            match.column = column
            return
    first = matches[0] if matches else None
    is_index = first and first.column is None and not first.field.is_named and first.field.kind is Kind.TEXT
    if first and is_index and column.required and column.kind == "text" and any(m.field.is_named for m in matches):
        first.standing, first.column = Standing.SPELT, column  # as pandas writes its index


def _counts_rows(field: Field) -> bool:
    texts = field.cells.distinct()[0]
    is_counter = not field.is_named or key(field.heading) in COUNTERS - {"id"}
    return is_counter and len(texts) == len(field.cells) and bool(np.all(field.cells.matches(r"^\d+\.?$")))


def both_mean(rivals: list[Match], column: Column) -> str:
    return f"the columns {listed(match.heading for match in rivals)} both mean {column.name}"
