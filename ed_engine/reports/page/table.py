"""A table of real values, which a page shows as text and a workbook as numbers and dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ed_engine.model import Floats

MW, MONEY, COUNT, SHARE = ",.1f", ",.2f", ",.0f", ".1%"
LEAST_PRICE = 0.005  # a lower one would read as 0


@dataclass(frozen=True)
class Column:
    heading: str
    values: Sequence[Any] | NDArray[Any]  # None or NaN: nothing to show
    format: str = ""  # of numbers, such as ",.2f" or ".1%"; empty for text and dates
    total: float | str | None = None
    formats: Sequence[str] = ()  # row by row, for a workbook's column of unlike figures
    is_on_page: bool = True  # a workbook has room for more

    def text(self, value: Any) -> str:
        if value is None or value != value:
            return "–" if self.format else ""
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M}"
        return str(value) if isinstance(value, str) or not self.format else format(value, f"z{self.format}")


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    caption: str = ""
    fold_above: int = 25  # rows; on a page, a longer table starts folded
    most_rows: int = 2000  # on a page
    is_closed: bool = False  # a page shows only its title, until that is clicked

    @classmethod
    def of_rows(cls, title: str, formats: Mapping[str, str], rows: Sequence[Any], caption: str = "") -> "Table":
        """`formats` are by heading."""
        columns = [Column(name, [row[at] for row in rows], formats[name]) for at, name in enumerate(formats)]
        return cls(title, columns, caption)

    def in_order(self, rows: Sequence[int] | NDArray[Any]) -> "Table":
        columns = [replace(column, values=[column.values[row] for row in rows]) for column in self.columns]
        return replace(self, columns=columns)

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def has_total(self) -> bool:
        return any(column.total is not None for column in self.columns)

    def rows(self, most: int) -> Iterator[tuple[str, ...]]:
        return zip(*(map(column.text, column.values[:most]) for column in self.columns), strict=True)


def ratio(above: Floats | float, below: Floats | float) -> Floats:
    """NaN where there is nothing to divide by."""
    return np.asarray(above / np.where(np.abs(below) > 1e-9, below, np.nan))


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Along the first axis, over the values that are not NaN."""
    weights = (weights.T * ~np.isnan(values).T).T
    return ratio(np.nansum(values * weights, axis=0), weights.sum(axis=0))


def summed(name: str, values: Floats, number_format: str) -> Column:
    return Column(name, values, number_format, float(np.nansum(values)))


def quotient(name: str, above: Floats, below: Floats, number_format: str) -> Column:
    """Its total is the quotient of the totals."""
    return Column(name, ratio(above, below), number_format, float(ratio(np.nansum(above), np.nansum(below))))
