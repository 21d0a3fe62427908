"""A table with a row for each plant, and the problems found in its rows."""

import re
from collections.abc import Iterable

import numpy as np

from ed_engine.inputs.case.section import LARGEST_NUMBER
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.reading import Table
from ed_engine.model import Flags, Floats


class Rows:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.names = table.texts("unit")
        self.problems = Problems()
        self.warnings = list(table.warnings)

    def numbers(self, column: str, blank: float | Floats = np.nan) -> Floats:
        values = self.table.numbers(column)
        return np.where(np.isnan(values), blank, values)

    def refuse(self, row: int, why: str) -> None:
        self.problems.add(self._sentence(row, why))

    def warn(self, row: int, why: str) -> None:
        self.warnings.append(self._sentence(row, why))

    def refuse_where(self, is_wrong: Flags, why: str) -> None:
        """`why` may quote the row's numbers as {column}."""
        if not is_wrong.any():
            return
        quoted = {column: self.numbers(column, 0.0) for column in re.findall(r"{(\w+)}", why)}
        for row in np.flatnonzero(is_wrong).tolist():
            self.refuse(row, why.format_map({column: f"{values[row]:g}" for column, values in quoted.items()}))

    def refuse_negative(self, columns: Iterable[str]) -> None:
        for column in columns:
            self.refuse_where(self.numbers(column) < 0, f"{column} is {{{column}}}. It must be 0 or more")

    def refuse_huge(
        self, columns: Iterable[str], *, may_be_infinite: Iterable[str] = (), largest: float = LARGEST_NUMBER
    ) -> None:
        for column in columns:
            size = np.abs(self.numbers(column))
            too_large = (size > largest) & (np.isfinite(size) | (column not in may_be_infinite))
            self.refuse_where(too_large, f"{column} is {{{column}}}, which is out of range. Check the number")

    def refuse_nameless(self) -> None:
        self.refuse_where(np.array([not name for name in self.names], bool), "the unit has no name. Give it one")

    def _sentence(self, row: int, why: str) -> str:
        name = f" ({self.names[row]})" if self.names[row] else ""
        return f"{self.table.place(row)}{name}: {why}" + ("" if why.endswith(("?", ".")) else ".")
