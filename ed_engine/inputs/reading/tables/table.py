"""The columns that a table may have, and a table as it was read."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ed_engine.inputs.reading.units import Unit, parse_unit
from ed_engine.model import Floats

OWN_UNIT = re.compile(r"_(mw_per_h|mwh|mw|h)$")
SIZE_IN_CASE = "each unit's size"  # the `size` of a column in a table that has none of its own


class Doubt(NamedTuple):
    """Why a column may not mean what it was taken for.

    With a `meaning` it is a question: the table is refused, and that is the answer offered for `columns` (False passes
    the column over). Without one, or where the user has named the column in our own words, it is a warning.
    """

    why: str
    meaning: str | bool | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """A name that ends in _mw, _mwh, _mw_per_h or _h gives the column its unit. A "share" may be in per cent."""

    name: str
    kind: Literal["number", "share", "text", "time", "flag"] = "number"
    required: bool = False
    spellings: tuple[str, ...] = ()  # headings that mean this and nothing else
    stand_ins: tuple[str, ...] = ()  # other columns that serve as this one where it is absent
    guesses: tuple[str, ...] = ()  # headings that may mean this: offered in advice, and never taken unasked
    parts: tuple[str, ...] = ()  # headings that may be added up to give it
    measured_in: str = ""  # its unit, where the name does not tell it
    size: str = ""  # the column of which it may be given as a share, or per MW
    numbers_rows: bool = False  # where no column could be this one, the rows are numbered
    doubt: "Callable[[Table, str], Doubt | None] | None" = None

    @property
    def unit(self) -> Unit | None:
        suffix = OWN_UNIT.search(self.name)
        return parse_unit(self.measured_in or (suffix[1].replace("_per_", "/") if suffix else ""))

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "share")


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are the records' row numbers as an editor shows them.

    `headings` has each column that was found, as the file calls it; one that a setting names has its own name there.
    `units` are those that the file or a setting gave.
    """

    source: str
    rows: tuple[int, ...]
    headings: Mapping[str, str]
    units: Mapping[str, str]
    _numbers: Mapping[str, Floats] = field(repr=False)
    _texts: Mapping[str, tuple[str, ...]] = field(repr=False)
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def present(self) -> tuple[str, ...]:
        return tuple(self.headings)

    def place(self, record: int) -> str:
        return f"{self.source}, row {self.rows[record]}"

    def numbers(self, name: str) -> Floats:
        """NaN for a blank cell or an absent column. Times are seconds since 1970, and flags are 1 or 0."""
        if name in self._numbers:
            return self._numbers[name].copy()
        if name not in self._texts:
            return np.full(len(self), np.nan)
        return np.array([text if text.isdecimal() else np.nan for text in self._texts[name]], float)

    def texts(self, name: str) -> tuple[str, ...]:
        return self._texts.get(name, ("",) * len(self))
