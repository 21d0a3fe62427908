"""Outages and derates of units, stores and lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ed_engine.inputs.case.outage_columns import OUTAGE_COLUMNS
from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import SIZE_IN_CASE, File, OutageOptions, Table, later_by, read_table
from ed_engine.model import Floats, Horizon, InputError, Ints

_MOST_HINTED = 20  # looking for a near name is slow, and an operator's list has thousands of strangers


class OutagesSection(OutageOptions):
    file: File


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
            advice = 'To pass over the rows of plants outside the case, set unknown = "ignore" under [outages].'
            raise InputError(*touching[:_MOST_HINTED], advice)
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
    size_of = dict(zip(names, np.full(len(names), np.nan) if sizes_mw is None else sizes_mw, strict=True))
    table = read_table(
        folder / section.file, OUTAGE_COLUMNS, section, timezone=timezone, section="outages", known=size_of
    )
    start_s, end_s = table.numbers("start"), _ends_s(table, section.timezone or timezone)
    size_mw, cap_mw, lost_mw = table.numbers(SIZE_IN_CASE), table.numbers("p_max_mw"), table.numbers("lost_mw")
    is_derated = [
        any(map(str.isdecimal, cap + lost))
        for cap, lost in zip(table.texts("p_max_mw"), table.texts("lost_mw"), strict=True)
    ]
    index_of, problems, strangers = {name: index for index, name in enumerate(names)}, Problems(), list[Stranger]()
    for at, name in enumerate(table.texts("unit")):
        place = f"{table.place(at)} ({name})"
        if name in fixed_hydro:
            problems.add(f"{table.place(at)}: {name} is fixed hydro. Lower its output in the hydro file instead.")
        elif name not in index_of and section.unknown == "ignore":
            continue
        elif np.isnan(start_s[at] + end_s[at]):
            problems.add(
                f"{place}: an outage needs a start and an end, or a duration_h. For no end, write 9999-12-31, or set "
                "end = 9999-12-31 under [outages.defaults]."
            )
        elif end_s[at] <= start_s[at]:
            problems.add(f"{place}: the end is not after the start. The end is the first moment back in service.")
        elif cap_mw[at] < 0:
            problems.add(f"{place}: p_max_mw is {cap_mw[at]:g}. Give the MW still available, or 0 for none.")
        elif lost_mw[at] < 0:
            problems.add(f"{place}: lost_mw is {lost_mw[at]:g}. Give the MW that are out, as 0 or more.")
        elif name not in index_of:
            hint = did_you_mean(name, names) if len(strangers) < _MOST_HINTED else ""
            sentence = f"{table.place(at)}: {name or 'a blank name'} is not in the fleet. {hint}"
            strangers.append(Stranger(start_s[at], end_s[at], sentence.strip()))
        elif np.isnan(cap_mw[at]) and is_derated[at] and not np.isfinite(size_mw[at]):
            problems.add(f"{place}: it has no limit to take a part of. Give p_max_mw, the MW still available.")
    problems.raise_if_any()

    unit = np.array([index_of.get(name, -1) for name in table.texts("unit")], dtype=np.int64)
    is_by_loss = np.isnan(cap_mw) & ~np.isnan(lost_mw)
    capped = np.column_stack([unit, start_s, end_s, np.where(np.isnan(cap_mw), 0, cap_mw)])[(unit >= 0) & ~is_by_loss]
    losses = np.column_stack([unit, start_s, end_s, lost_mw, size_mw])[(unit >= 0) & is_by_loss]
    rows = np.concatenate([capped, *_caps_left(losses)])
    understood = table.understood
    if section.unknown == "ignore":
        understood += (f"Rows of plants outside the case, passed over: {(unit < 0).sum():,} of {len(unit):,}.",)
    warnings = table.warnings
    if len(unit) and section.unknown == "ignore" and (unit < 0).all():
        warnings += (f"{table.source} names none of the case's plants or lines, so nothing is out.",)
    return Outages(
        rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2], rows[:, 3], tuple(strangers), understood, warnings
    )


def _ends_s(table: Table, timezone: str) -> Floats:
    if "end" not in table.present and "duration_h" not in table.present:
        raise InputError(
            f"{table.source} has no column end or duration_h. Add one, or name it under [outages.columns]. If every "
            "outage lasts until further notice, set end = 9999-12-31 under [outages.defaults]."
        )
    end_s = table.numbers("end")
    return np.where(np.isnan(end_s), later_by(table.numbers("start"), table.numbers("duration_h"), timezone), end_s)


def _caps_left(losses: Floats) -> list[Floats]:
    """Derates of one unit that overlap add up. In: unit, start, end, MW lost, size. Out: unit, start, end, cap."""
    losses = np.unique(losses, axis=0)  # a list may repeat an outage
    caps = []
    for rows in np.split(losses, np.flatnonzero(np.diff(losses[:, 0])) + 1) if len(losses) else ():
        edges_s, edge = np.unique(rows[:, 1:3].T.ravel(), return_inverse=True)
        out_mw = np.minimum(rows[:, 3], rows[:, 4])
        lost_mw = np.bincount(edge, np.append(out_mw, -out_mw)).cumsum()[:-1].round(9)
        cap_mw = np.maximum(rows[0, 4] - lost_mw, 0)
        caps.append(np.column_stack([np.full(len(cap_mw), rows[0, 0]), edges_s[:-1], edges_s[1:], cap_mw])[lost_mw > 0])
    return caps
