"""One day's declarations, from all the files that speak of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ed_engine.inputs.reading.declarations.sheets import SheetReader
from ed_engine.inputs.reading.series import Series
from ed_engine.inputs.reading.times.zones import clock_label, clock_of, first_instant_of
from ed_engine.model import Floats, InputError, Ints
from ed_engine.model.horizon import DAY_S

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Declarations:
    """Sorted rows within one local day. `mw` and `cause` are [row, name], NaN and "" where a unit is not named."""

    source: str
    names: tuple[str, ...]
    start_s: Ints
    end_s: Ints
    mw: Floats
    cause: NDArray[np.object_]
    warnings: tuple[str, ...]


def days_of(series: Series) -> list[date]:
    """The local days that its rows touch."""
    if series.weekly:
        return []
    first, last = (clock_of(at_s, series.timezone) // DAY_S for at_s in (series.start_s, series.end_s - 1))
    between = [np.arange(first[row], last[row]) for row in np.flatnonzero(last > first)]
    return list(np.unique(np.concatenate([last, *between])).astype("datetime64[D]").tolist())


def merged(found: Sequence[tuple[date, Series]], day: date, reader: SheetReader) -> Declarations | None:
    """Each series comes with the date in its file's name, and the later file overrules the earlier."""
    if not found:
        return None
    first_s, stop_s = first_instant_of(((day - _EPOCH).days + np.arange(2)) * DAY_S, reader.timezone).tolist()
    found = sorted(found, key=lambda pair: pair[0])
    parts = [series.between(first_s, stop_s) for _, series in found]
    edges_s = np.unique(np.concatenate([edge_s for rows in parts for edge_s in (rows.start_s, rows.end_s)]))
    place_of = {name: place for place, name in enumerate(dict.fromkeys(n for _, each in found for n in each.names))}
    names, start_s = list(place_of), edges_s[:-1]
    mw = np.full((len(start_s), len(names)), np.nan)
    cause, said_by = np.full(mw.shape, "", object), np.full(mw.shape, -1)
    for index, ((named, series), rows) in enumerate(zip(found, parts, strict=True)):
        row = rows.end_s.searchsorted(start_s, "right")
        covered = np.flatnonzero(np.append(rows.start_s, stop_s)[row] <= start_s)
        own_row, own_column = np.nonzero(~np.isnan(rows.values[row[covered]]))
        own = row[covered][own_row], own_column
        cell = covered[own_row], np.array([place_of[name] for name in series.names], np.int64)[own_column]
        is_peer = np.array([*(other == named for other, _ in found), False])[said_by[cell]]
        for at in np.flatnonzero(is_peer & (mw[cell] != rows.values[own]))[:1]:
            raise InputError(
                f"{found[said_by[cell][at]][1].source} and {series.source} declare different MW for "
                f"{names[cell[1][at]]} on {day}. Remove the one that no longer holds."
            )
        mw[cell], said_by[cell] = rows.values[own], index
        if series.tags is not None:
            cause[cell] = series.tags[rows.origin[own[0]], own_column]
    sources = [series.source for _, series in found]
    known = set(reader.known)
    is_known = np.array([name in known for name in names], bool)
    problems = [
        f"{sources[said_by[:, at].max()]}: {reader.stranger(names[at])}"
        for at in np.flatnonzero(~is_known & (said_by >= 0).any(axis=0) & (reader.options.unknown == "refuse"))[:8]
    ] + [
        f"{sources[said_by[row, at]]}: {names[at]} declares {mw[row, at]:g} MW at "
        f"{clock_label(clock_of(start_s[[row]], reader.timezone)[0])}. Give 0 or more."
        for row, at in np.argwhere((mw < 0) & is_known)[:8]
    ]
    if problems:
        raise InputError(*problems)
    warnings = tuple(dict.fromkeys(sentence for _, series in found for sentence in series.warnings))
    kept = tuple(name for name in names if name in known)
    return Declarations(sources[-1], kept, start_s, edges_s[1:], mw[:, is_known], cause[:, is_known], warnings)
