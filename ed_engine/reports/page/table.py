"""A table of real values, which a page shows as text and a workbook as numbers and dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Column:
    heading: str
    values: Sequence[Any] | NDArray[Any]  # None or NaN: nothing to show
    format: str = ""  # of numbers, such as ",.2f" or ".1%"; empty for text and dates
    total: float | str | None = None
    formats: Sequence[str] = ()  # row by row, for a workbook's column of unlike figures

    def text(self, value: Any) -> str:
        if value is None or value != value:
            return "–" if self.format else ""
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M}"
        return str(value) if isinstance(value, str) or not self.format else format(value, f"z{self.format}")

    def cells(self) -> Sequence[Any]:
        return self.values.tolist() if isinstance(self.values, np.ndarray) else self.values


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    caption: str = ""

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def has_total(self) -> bool:
        return any(column.total is not None for column in self.columns)

    def rows(self, most: int) -> Iterator[tuple[str, ...]]:
        return zip(*(map(column.text, column.cells()[:most]) for column in self.columns), strict=True)
