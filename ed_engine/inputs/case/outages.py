"""Outages and derates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ed_engine.inputs.case.unit_columns import P_MAX_SPELLINGS, UNIT
from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import Column, TableOptions, read_table
from ed_engine.inputs.settings import OutagesSection
from ed_engine.model import Floats, Horizon, InputError, Ints

_COLUMNS = (
    replace(UNIT, spellings=(*UNIT.spellings, "line", "store", "equipment", "asset", "element")),
    Column("start", "time", required=True, spellings=("from", "start time", "begin")),
    Column("end", "time", required=True, spellings=("to", "until", "end time")),
    Column("p_max_mw", spellings=(*P_MAX_SPELLINGS, "available", "available capacity")),
)


class Stranger(NamedTuple):
    """An outage of a unit that is not in the fleet: a slip, or the history of a retired unit."""

    start_s: float
    end_s: float
    sentence: str


@dataclass(frozen=True, eq=False)
class Outages:
    unit: Ints
    start_s: Floats
    end_s: Floats  # exclusive
    cap_mw: Floats
    strangers: tuple[Stranger, ...]
    understood: tuple[str, ...]
    warnings: tuple[str, ...]

    def caps_mw(self, horizon: Horizon, unit_count: int) -> Floats:
        """The lowest cap that touches each interval; inf where none does."""
        from_s, until_s = horizon.edges_s[[0, -1]]
        if touching := [each.sentence for each in self.strangers if each.start_s < until_s and each.end_s > from_s]:
            raise InputError(*touching)
        caps_mw = np.full((len(horizon), unit_count), np.inf)
        first, stop = horizon.end_s.searchsorted(self.start_s, "right"), horizon.start_s.searchsorted(self.end_s)
        for row in np.flatnonzero(first < stop):
            touched = caps_mw[first[row] : stop[row], self.unit[row]]
            np.minimum(touched, self.cap_mw[row], out=touched)
        return caps_mw


def read_outages(
    folder: Path,
    section: OutagesSection,
    timezone: str,
    names: Sequence[str],
    fixed_hydro: Sequence[str],
    sizes_mw: Sequence[float] | Floats | None = None,
) -> Outages:
    """`names` is everything that can be out: units, stores and lines. `sizes_mw` is NaN where a size is unknown."""
    options = TableOptions(
        **{key: getattr(section, key, None) for key in ("sheet", "decimal", "date_order", "timezone")}
    )
    table = read_table(folder / section.file, _COLUMNS, options, timezone=timezone, section="outages")
    start_s, end_s, cap_mw = (table.numbers(column) for column in ("start", "end", "p_max_mw"))
    index_of, problems = {name: index for index, name in enumerate(names)}, Problems()
    strangers = []
    for at, name in enumerate(table.texts("unit")):
        place = f"{table.source}, row {table.rows[at]}"
        if name in fixed_hydro:
            problems.add(f"{place}: {name} is fixed hydro. Lower its output in the hydro file instead.")
        elif np.isnan(start_s[at] + end_s[at]):
            problems.add(f"{place} ({name}): an outage needs a start and an end. For no end, write 9999-12-31.")
        elif end_s[at] <= start_s[at]:
            problems.add(
                f"{place} ({name}): the end is not after the start. The end is the first moment back in service."
            )
        elif cap_mw[at] < 0:
            problems.add(f"{place} ({name}): p_max_mw is {cap_mw[at]:g}. Give the MW still available, or 0 for none.")
        elif name not in index_of:
            sentence = f"{place}: {name or 'a blank name'} is not in the fleet. {did_you_mean(name, names)}"
            strangers.append(Stranger(start_s[at], end_s[at], sentence))
    problems.raise_if_any()
    unit = np.array([index_of.get(name, -1) for name in table.texts("unit")], dtype=np.int64)
    known, cap_mw = unit >= 0, np.where(np.isnan(cap_mw), 0.0, cap_mw)
    return Outages(
        unit[known], start_s[known], end_s[known], cap_mw[known], tuple(strangers), table.understood, table.warnings
    )
