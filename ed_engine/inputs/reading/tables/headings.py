"""Which column a heading names beyond doubt, and how its unit becomes ours."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ed_engine.inputs.reading.remarks import shown
from ed_engine.inputs.reading.tables.table import OWN_UNIT, Column
from ed_engine.inputs.reading.units import bracketed, parse_unit, split_unit
from ed_engine.inputs.reading.words import key

_GAPS = re.compile(r"[ _,]+(?:in )?")
_LONGEST_HEADING = 80


class Spellings:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._by_name = {key(column.name): column for column in columns}
        self._known = {key(OWN_UNIT.sub("", column.name)): column for column in columns}
        self._known |= {key(spelling): column for column in columns for spelling in column.spellings}
        self._known |= self._by_name

    def match(self, heading: str) -> tuple[Column, str] | None:
        """The column that a heading means, and the unit or the remark that it adds."""
        if "%" not in heading and (column := self._by_name.get(key(heading))):
            return column, ""
        for found in bracketed(heading):
            if column := self._known.get(key(found.string[: found.start()] + found.string[found.end() :])):
                return column, found[1]
        if "%" not in heading and (column := self._known.get(key(heading))):
            return column, ""
        for gap in _GAPS.finditer(heading[:_LONGEST_HEADING]):
            column, rest = self._known.get(key(heading[: gap.start()])), heading[gap.end() :]
            if column and (parse_unit(rest) or (column.kind == "time" and key(rest) in ("utc", "gmt", "local"))):
                return column, rest.replace("_", " ")
        label, unit = split_unit(heading.replace("%", " %") if heading.endswith("%") else heading)
        return (column, unit) if (column := self._known.get(key(label))) else None


def label_and_unit(heading: str) -> tuple[str, str]:
    """Also finds a unit that runs on from its heading, as in Start_Cost_per_MW. "P min" is not in minutes."""
    for found in bracketed(heading):
        if parse_unit(found[1]):
            return (found.string[: found.start()] + found.string[found.end() :]).strip(), found[1]
    if not bracketed(heading):
        for gap in _GAPS.finditer(heading[:_LONGEST_HEADING]):
            if key(rest := heading[gap.end() :]) not in ("min", "d", "s", "n") and parse_unit(rest):
                return heading[: gap.start()], rest.replace("_", " ")
    return split_unit(heading)


class Conversion(NamedTuple):
    factor: float = 1.0
    is_relative: bool = False  # still to be multiplied by the column's `size`


def conversion(column: Column, written: str) -> Conversion:
    """From the written unit to the column's own. Raises ValueError where there is none."""
    unit, own = parse_unit(written), column.unit
    if not written:
        return Conversion()
    if unit and column.kind == "share":
        if unit.is_share and not (unit.mw or unit.hours):
            return Conversion(unit.factor)
    elif unit and own is None:
        if not unit.fuel and (not unit.is_share or unit.factor == 1):
            return Conversion(unit.factor)
    elif unit and own:
        if own.is_money or own.fuel:
            # Costs are labelled loosely: $/MW for $/MWh, and often just $.
            is_alike = (own.is_money or not unit.is_money) and (own.fuel or not unit.fuel) and not unit.is_share
            is_bare = not (unit.mw or unit.hours)
        else:
            is_alike, is_bare = unit.hours == own.hours and not (unit.is_money or unit.fuel), False
        if is_alike and (unit.mw == own.mw or is_bare):
            return Conversion(unit.factor)
        is_share_of_energy = unit.is_share and own.is_energy and not (unit.mw or unit.hours)
        is_per_size = is_alike and unit.mw == own.mw - 1 and (unit.is_share or unit.mw < 0)
        if column.size and (is_per_size or is_share_of_energy):
            return Conversion(unit.factor, is_relative=True)
    wanted = own.text if own else "a share" if column.kind == "share" else "MW, hours and whole units of money"
    raise ValueError(f"{shown(written)} is not a unit that {column.name} can be converted from: it is in {wanted}")


def converts(column: Column, written: str) -> bool:
    try:
        conversion(column, written if column.is_numeric else "")
    except ValueError:
        return False
    return True
