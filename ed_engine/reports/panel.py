"""One stored table over a range of days, read a column at a time. Its plants, lines or areas may change each day."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ed_engine.model import Floats, Ints


class Day:
    """A day of one table. Each column comes as [interval, name], and is NaN where nothing was stored."""

    def __init__(self, parquet: bytes, key: str, number: int, start_s: Ints, hours: Floats) -> None:
        self.number = number  # its place among the days
        self._file = pq.ParquetFile(pa.BufferReader(parquet))
        self.columns: list[str] = self._file.schema_arrow.names
        self.hours = hours
        coded = self._read(key).dictionary_encode()
        self.names: list[str] = coded.dictionary.to_pylist()
        row = start_s.searchsorted(self._read("start").to_numpy().astype("datetime64[s]").astype(np.int64))
        cells = row * len(self.names) + coded.indices.to_numpy()
        self._cells = slice(None) if np.array_equal(cells, np.arange(len(hours) * len(self.names))) else cells

    def __getitem__(self, column: str) -> Floats:
        values = self._read(column).to_numpy(zero_copy_only=False) if column in self.columns else np.nan
        return np.asarray(self._laid_out(values, np.nan))

    def coded(self, column: str, code_of: dict[str, int]) -> Ints:
        """Text as its code, with 0 for none. New texts join `code_of`."""
        if column not in self.columns:
            return np.asarray(self._laid_out(0, 0))
        coded = self._read(column).dictionary_encode(null_encoding="encode")
        codes = np.array([code_of.setdefault(text or "", len(code_of)) for text in coded.dictionary.to_pylist()])
        return np.asarray(self._laid_out(codes[coded.indices.to_numpy()], 0))

    def _read(self, column: str) -> pa.Array:
        return self._file.reader.read_column(self.columns.index(column)).combine_chunks()

    def _laid_out(self, values: Any, absent: float) -> Any:
        whole = np.full(len(self.hours) * len(self.names), absent)
        whole[self._cells] = values
        return whole.reshape(len(self.hours), -1)


class Panel:
    def __init__(self, days: Sequence[Day | None], first_of_day: Ints, intervals: int) -> None:
        self._edges = [*first_of_day.tolist(), intervals]
        self.names = list(dict.fromkeys(name for day in days if day for name in day.names))
        self.columns = list(dict.fromkeys(column for day in days if day for column in day.columns))
        place_of = {name: place for place, name in enumerate(self.names)}
        self._days = [(at, day, np.array([place_of[n] for n in day.names])) for at, day in enumerate(days) if day]

    def __len__(self) -> int:
        return len(self.names)

    def by_interval(self, read: str | Callable[[Day], Any], absent: Any = 0.0) -> Any:
        """[interval, name]. `absent` stands where a name is not in a day's table."""
        whole = np.full((self._edges[-1], len(self)), absent)
        for at, day, places in self._days:
            whole[self._edges[at] : self._edges[at + 1], places] = day[read] if isinstance(read, str) else read(day)
        return whole

    def across(self, reduce: Callable[[Day], Floats]) -> Floats:
        """[interval], without ever holding every name for the whole range. NaN on a day with no table."""
        whole = np.full(self._edges[-1], np.nan)
        for at, day, _ in self._days:
            whole[self._edges[at] : self._edges[at + 1]] = reduce(day)
        return whole

    def by_day(self, reduce: Callable[[Day], Any], absent: Any = 0.0) -> Any:
        """[day, name]"""
        whole = np.full((len(self._edges) - 1, len(self)), absent)
        for at, day, places in self._days:
            whole[at, places] = reduce(day)
        return whole

    def at(self, column: str, intervals: Ints, names: Sequence[str]) -> Floats:
        """One value for each interval and name given, which must be in the table then."""
        values = np.full(len(intervals), np.nan)
        chosen = np.array(names, object)
        for at, day, _ in self._days:
            if len(own := np.flatnonzero((intervals >= self._edges[at]) & (intervals < self._edges[at + 1]))):
                place_of = {name: place for place, name in enumerate(day.names)}
                values[own] = day[column][intervals[own] - self._edges[at], [place_of[name] for name in chosen[own]]]
        return values

    def sum_across(self, column: str) -> Floats:
        return self.across(lambda day: np.nansum(day[column], axis=1))

    def highest(self, read: Callable[[Day], Floats]) -> Floats:
        return np.asarray(np.fmax.reduce(self.by_day(lambda day: np.fmax.reduce(read(day)), np.nan)))

    def over_time(self, rate: Callable[[Day], Any]) -> Floats:
        """By name, a rate times its hours; of a flag, the hours in which it is set."""
        return np.asarray(self.by_day(lambda day: day.hours @ rate(day)).sum(axis=0))

    def total(self, column: str) -> Floats:
        return np.asarray(self.by_day(lambda day: np.nansum(day[column], axis=0)).sum(axis=0))

    def energy(self, column: str) -> Floats:
        """By name, the column times its hours."""
        return self.over_time(lambda day: np.nan_to_num(day[column]))

    def labels(self, column: str) -> Any:
        """[day, name]: a text that holds all day, or "". A day that has no word on a name takes the nearest day's."""
        code_of = {"": 0}
        codes = self.by_day(lambda day: day.coded(column, code_of).max(axis=0) if column in day.columns else -1, -1)
        for rows in (codes[::-1], codes):
            for at in range(1, len(rows)):
                rows[at] = np.where(rows[at] < 0, rows[at - 1], rows[at])
        return np.array(list(code_of), object)[np.maximum(codes, 0)]
