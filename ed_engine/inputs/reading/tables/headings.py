"""Match the headings of a table to the columns that it may have, and their units to ours."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ed_engine.inputs.reading.remarks import shown
from ed_engine.inputs.reading.units import Unit, bracketed, parse_unit, split_unit
from ed_engine.inputs.reading.words import key

_OWN_UNIT = re.compile(r"_(mw_per_h|mwh|mw|h)$")


@dataclass(frozen=True)
class Column:
    """A name that ends in _mw, _mwh, _mw_per_h or _h gives the column its unit."""

    name: str
    kind: Literal["number", "share", "text", "time", "flag"] = "number"
    required: bool = False
    spellings: tuple[str, ...] = ()
    stand_ins: tuple[str, ...] = ()  # other columns that serve as this one where it is absent

    @property
    def unit(self) -> Unit | None:
        suffix = _OWN_UNIT.search(self.name)
        return parse_unit(suffix[1].replace("_per_", "/")) if suffix else None


class Spellings:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._by_key = {key(_OWN_UNIT.sub("", column.name)): column for column in columns}
        self._by_key |= {key(spelling): column for column in columns for spelling in column.spellings}
        self._by_name = {key(column.name): column for column in columns}

    def match(self, heading: str) -> tuple[Column, str] | None:
        """The column that a heading means, and the unit or the remark that it adds."""
        if column := self._by_name.get(key(heading)):
            return column, ""
        known = self._by_key | self._by_name
        for found in bracketed(heading):
            if column := known.get(key(found.string[: found.start()] + found.string[found.end() :])):
                return column, found[1]
        if column := known.get(key(heading)):
            return column, ""
        label, unit = split_unit(heading)
        if column := known.get(key(label)):
            return column, unit
        for gap in re.finditer(r"[ _,]+(?:in )?", heading[:80]):
            column, rest = known.get(key(heading[: gap.start()])), heading[gap.end() :]
            if column and (parse_unit(rest) or (column.kind == "time" and key(rest) in ("utc", "gmt", "local"))):
                return column, rest
        return None

    def advice(self, heading: str, hints: Mapping[str, str]) -> str:
        label = re.sub(r"\s*[(\[].*", "", heading).lower()
        if hint := hints.get(heading.lower()) or hints.get(label):
            return hint
        known = self._by_key | self._by_name
        near = difflib.get_close_matches(key(label)[:80], known, 1, 0.75)
        if near:
            return f"Did you mean {known[near[0]].name}?"
        names = ", ".join(column.name for column in self.columns)
        return f"Rename it, remove it, or put # before its heading. The columns are {names}."


def factor_of(column: Column, written: str) -> float:
    """What turns numbers in the written unit into the column's own. Raises ValueError where nothing does."""
    unit, own = parse_unit(written), column.unit
    if column.name == "heat_rate" and re.fullmatch(r"(?i)(btu|kj|mmbtu|gj)[ _]?(/|per)[ _]?[km]wh", written):
        return 1e-3 if written.lower().endswith("kwh") else 1.0
    if unit and (own is None or (unit.mw, unit.hours, unit.is_money) == (own.mw, own.hours, False)):
        return unit.factor
    wanted = own.text if own else "terms of MW, hours and whole units of money"
    raise ValueError(f"{shown(written)} is not a unit that {column.name} can be converted from. Give it in {wanted}.")
