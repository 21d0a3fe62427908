"""The rows above the records of a time series: titles, headings and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.frame import Field
from ed_engine.inputs.reading.kinds import Kind, kind_of
from ed_engine.inputs.reading.times.columns import speaks_of_time
from ed_engine.inputs.reading.times.zones import ZONE_NAMES
from ed_engine.inputs.reading.units import bracketed, parse_unit, power_unit, split_unit
from ed_engine.inputs.reading.words import key

Row = tuple[str, ...]

_ON_TIME = re.compile(
    r"(?i)\b(?:hour|interval)[- ](?:ending|beginning)\b(?! ?\d)"
    rf"|\b(?:times?|timestamps?|time ?zone|hours)\W+(?:(?:are|is|given|shown|in) )*(?:{'|'.join(sorted(ZONE_NAMES))})\b"
    r"(?: ?[-+]\d\d?(?::?\d\d)?|/[a-z]+)?"
)


@dataclass(frozen=True)
class Head:
    """Each of the heading rows is blank where the file has none. `at` is the place of `names` among the rows."""

    titles: tuple[str, ...]
    groups: Row
    names: Row
    units: Row
    at: int | None

    def fields(self, columns: Sequence[Cells]) -> list[Field]:
        spread = list(self.groups)  # a group's name stands once, over its first column
        for index in range(1, len(spread)):
            spread[index] = spread[index] or spread[index - 1]
        repeated = {name for name, count in Counter(self.names).items() if count > 1}
        general_unit = _unit_in_titles(self.titles)
        general_time = [found[0] for title in self.titles for found in _ON_TIME.finditer(title)]
        fields = []
        for index, cells in enumerate(columns):
            name, below, group = self.names[index].lstrip("# ") or self.names[index], self.units[index], spread[index]
            heading = f"{group} {name}" if name and name in repeated else name or self.groups[index]
            heading = " ".join(heading.split())
            unit = split_unit(heading)[1] or unit_in_cell(below) or split_unit(group)[1] or general_unit
            on_time = " ".join([*filter(speaks_of_time, (self.groups[index], below)), *general_time])
            fields.append(Field(heading or f"column {index + 1}", cells, unit, on_time, bool(heading), index + 1))
        return fields


def read_head(rows: Sequence[Row], width: int, value_columns: Sequence[int]) -> Head:
    """A heading row is one that reaches over the values. They are taken from the records upward."""
    blank = ("",) * width
    found: list[int] = []
    for at in reversed(range(len(rows))):
        if _is_rule(rows[at]):
            continue
        if any(rows[at][column] for column in value_columns) and not (found and _is_caption(rows[at])):
            found.append(at)
        elif found:
            break
        if len(found) == 3:
            break
    units = blank
    if len(found) > 1 and _is_unit_row(rows[found[0]], value_columns):
        units = rows[found.pop(0)]
    titles = tuple(" ".join(filter(None, row)) for at, row in enumerate(rows) if at not in found[:1] and row != units)
    names, groups = ([rows[at] for at in found] + [blank, blank])[:2]
    if any(kind_of(cell) is Kind.NUMBER for cell in groups):  # the last row of a table above
        groups = blank
    return Head(titles, groups, names, units, found[0] if found else None)


def unit_in_cell(text: str) -> str:
    """What a cell in a row of units says, without its brackets."""
    text = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text).strip()
    return text if key(text) or parse_unit(text) or text == "%" else ""


def _is_rule(row: Row) -> bool:
    return all(re.fullmatch(r"[-=:_ ]*", cell) for cell in row)


def _is_caption(row: Row) -> bool:
    first = next(cell for cell in row if cell)
    return first.startswith("#") or first.endswith(":") or sum(kind_of(cell) is Kind.DATE for cell in row) == 1


def _is_unit_row(row: Row, value_columns: Sequence[int]) -> bool:
    cells = [row[column] for column in value_columns if row[column]]
    units = [cell for cell in cells if parse_unit(cell) or re.fullmatch(r"(?i)[(\[].*[)\]]|\W+|p\.?u\.?|[km]va", cell)]
    return len(units) == len(cells) or (any(map(power_unit, cells)) and 2 * len(units) >= len(cells))


def _unit_in_titles(titles: Sequence[str]) -> str:
    """Such as "Load (kW)" or "All figures in GW". A title that names several units tells nothing."""
    texts = [found[1] for title in titles for found in bracketed(title)]
    texts += [unit for title in titles for unit in re.findall(r"(?i)(?:\b(?:in|en|units?)\b|単位)\W+(\S*wh?)\b", title)]
    units = {(unit.factor, unit.hours): text for text in texts if len(text) > 1 and (unit := power_unit(text))}
    return units.popitem()[1] if len(units) == 1 else ""
