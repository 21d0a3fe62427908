"""What stands between a table and its reading, and the settings that would settle it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ed_engine.inputs.reading.advice import Line, toml_table
from ed_engine.inputs.reading.frame import Frame
from ed_engine.inputs.reading.numbers import DASHES, NOT_AVAILABLE
from ed_engine.inputs.reading.options import FileAndOptions, TableOptions
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.tables.headings import Spellings, conversion, converts
from ed_engine.inputs.reading.tables.likeness import is_slip, likely_unit
from ed_engine.inputs.reading.tables.matching import Match, Standing
from ed_engine.inputs.reading.tables.table import Table
from ed_engine.inputs.reading.units import parse_unit

_MOST_LISTED = 25


def question_units(matches: Sequence[Match]) -> None:
    """A share, or a figure per MW, is converted only once the user has said of what."""
    for match in matches:
        if not (match.column and match.column.is_numeric):
            continue
        try:
            if conversion(match.column, match.unit).is_relative and match.standing is not Standing.SET:
                match.ask(match.column, match.unit, f"{shown(match.unit)} may be relative to {match.column.size}")
        except ValueError as error:
            unit = parse_unit(match.unit)
            if unit and converts(match.column, likely := likely_unit(match.field, match.column)):
                match.ask(match.column, likely, f"{shown(match.unit)} does not say of what, or in what time")
            elif unit and not (unit.is_share and unit.factor == 1):
                match.ask(None, "", str(error))
            elif is_slip(match.heading, match.column.name):
                match.ask(match.column, "", "")
            else:
                match.field = replace(match.field, factor=1.0)
                match.ask(match.column, "", f"{error}. Give the factor that converts it")


def question_values(table: Table, matches: Sequence[Match], spellings: Spellings, remarks: Remarks) -> None:
    for match in matches:
        column = match.column
        if not (column and column.doubt and len(table) and (doubt := column.doubt(table, column.name))):
            continue
        if doubt.meaning is None or table.headings[column.name] == column.name:
            remarks.warnings.append(f"{table.source}, column {shown(match.heading)}: {doubt.why}.")
        else:
            meant = spellings.match(doubt.meaning) if isinstance(doubt.meaning, str) else None
            match.ask(meant[0] if meant else None, (meant[1] or match.unit) if meant else "", doubt.why)


def questions(frame: Frame, headings: Sequence[str], matches: Sequence[Match], spellings: Spellings) -> list[str]:
    asked = [match for match in matches if match.standing is Standing.ASKED]
    sentences = []
    for match in asked:
        if match.why:
            sentences.append(f"{frame.source}, column {shown(match.heading)}: {match.why}.")
        elif match.column:
            sentences.append(
                f"{frame.source}: unknown column {shown(match.heading)}. Did you mean {match.column.name}?"
            )
    del sentences[_MOST_LISTED:]
    if unknown := [match.heading for match in asked if not (match.column or match.why)]:
        names = ", ".join(column.name for column in spellings.columns)
        plural = "s" * (len(unknown) > 1)
        sentences.append(f"{frame.source}: unknown column{plural} {listed(unknown)}. The columns are {names}.")
    found = {match.column for match in matches}
    return sentences + [
        f"{frame.source} has no column {column.name}. Add it, or say which that is: {listed(headings, _MOST_LISTED)}."
        for column in spellings.columns
        if column.required and column not in found
    ]


def settings_to_paste(
    frame: Frame, matches: Sequence[Match], spellings: Spellings, options: TableOptions, section: str | None
) -> list[str]:
    """One problem that ends in TOML, or none if no setting would help."""
    asked = [match for match in matches if match.standing is Standing.ASKED]
    numeric = [match.field.cells for match in matches if match.column and match.column.kind != "text"]
    gaps = sorted({text for cells in numeric for text in cells.distinct()[0] if text.lower() in NOT_AVAILABLE - DASHES})
    if section is None or not (asked or gaps):
        return []
    repeats = Counter(match.heading for match in matches)
    telling = [match for match in asked if match.column or match.why or match.resembles]
    if is_long := len(asked) - len(telling) > _MOST_LISTED:
        asked = telling
    columns = [_line(match, repeats[match.heading] > 1) for match in sorted(asked, key=lambda m: m.column is None)]
    columns += [Line("*", False, "every other column is passed over")] * is_long
    tables = {"columns": columns, "replace": [Line(text, "", "taken as blank") for text in gaps]}
    earlier = {name: getattr(options, name) or {} for name in tables if tables[name]}
    texts = [
        toml_table(f"{section}.{name}", [*(Line(*setting) for setting in kept.items()), *tables[name]])
        for name, kept in earlier.items()
    ]
    absent = [c.name for c in spellings.columns if c.required and all(match.column is not c for match in matches)]
    texts[0] += "".join(f'\n# One column must be called "{name}".' for name in absent if asked)
    place = "in place of those that are there" if any(earlier.values()) else "at its end"
    if isinstance(options, FileAndOptions) and options.model_fields_set == {"file"}:
        texts.insert(0, toml_table(section, [Line("file", str(options.file))]))
        place = f"at its end, and remove the line that sets {section.rpartition('.')[2]}"
    opening = f"To read {frame.source}, put this in the case file, {place}."
    opening += " Check the marked lines; false passes a column over."
    return ["\n\n".join([opening, *texts]) + "\n"]


def _line(match: Match, is_repeated: bool) -> Line:
    heading = f"column {match.field.place}" if is_repeated else match.heading
    holds = f"it holds {listed(dict.fromkeys(text[:20] for text in match.field.cells.sample(3))) or 'nothing'}"
    if match.column is None:
        return Line(heading, False, f"{holds}; is it {match.resembles.name}?" if match.resembles else holds)
    if match.field.factor == 1:
        return Line(heading, f"{match.column.name} * 1", f"the factor; {holds}")
    unit = f" ({match.unit})" if match.unit and match.column.kind not in ("text", "flag") else ""
    return Line(heading, match.column.name + unit, holds)
