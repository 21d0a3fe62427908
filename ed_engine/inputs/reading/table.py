import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ed_engine.model import Floats, InputError, NotArrivedError


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["number", "text", "time", "flag"] = "number"
    required: bool = False
    spellings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    source: str
    rows: tuple[int, ...]
    present: tuple[str, ...]
    understood: tuple[str, ...]
    _numbers: Mapping[str, Floats]
    _texts: Mapping[str, tuple[str, ...]]

    def __len__(self) -> int:
        return len(self.rows)

    def numbers(self, name: str) -> Floats:
        return self._numbers.get(name, np.full(len(self), np.nan)).copy()

    def texts(self, name: str) -> tuple[str, ...]:
        return self._texts.get(name, ("",) * len(self))


def seconds(cells: pd.Series, timezone: str) -> Floats:
    stamps = [pd.Timestamp(cell or None) for cell in cells]
    return np.array([np.nan if s is pd.NaT else (s if s.tz else s.tz_localize(timezone)).timestamp() for s in stamps])


def load(path: Path) -> pd.DataFrame:
    if not path.exists():
        raise NotArrivedError(f"{path} does not exist.")
    if path.suffix == ".parquet":
        return pd.read_parquet(path).astype(str).fillna("")
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    timezone: str = "UTC",
    sheet: str | None = None,
    date_order: str | None = None,
    hints: Mapping[str, str] = {},
) -> Table:
    frame, known = load(path), {column.name: column for column in columns}
    problems = [
        f"{path.name}: unknown column {h}. {hints.get(h.lower(), difflib.get_close_matches(h, known))}"
        for h in frame.columns
        if h not in known
    ] + [f"{path.name} has no column {c.name}." for c in columns if c.required and c.name not in frame]
    if problems:
        raise InputError(*problems)
    numbers = {}
    for name in frame.columns:
        if known[name].kind == "time":
            numbers[name] = seconds(frame[name], timezone)
        elif known[name].kind == "flag":
            numbers[name] = np.array([c.lower() in ("1", "true", "yes") if c else np.nan for c in frame[name]], float)
        elif known[name].kind == "number":
            numbers[name] = np.array([float(c or "nan") for c in frame[name]])
    texts = {name: tuple(frame[name]) for name in frame.columns}
    return Table(path.name, tuple(range(2, len(frame) + 2)), tuple(frame.columns), (), numbers, texts)
