"""Columns that are not to be added to the others: totals, subtotals, and what a whole system's file holds."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ed_engine.inputs.reading.advice import Line, toml_table
from ed_engine.inputs.reading.cells import spread
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.words import QUANTITY, TOTALS, key, mentions, vocabulary, words
from ed_engine.model import Floats, InputError

_SAMPLE_ROWS = 500
_MOST_TRIED = 12  # up to so many columns, every choice of them is tried
_MOST_FITTED = 60
_ROUNDING = 1e-3
_NOT_PLANTS = vocabulary(
    "thermal fossil nuclear coal lignite gas oil interchange exchange flow residual capacity installed monitored"
    " 火力 原子力 連系線"
)
_FILLERS = vocabulary(
    "total net gross actual actuals aggregated forecast system generation gen output power mw natural hard brown and"
    " biomass of in day ahead"
)
_BAND = re.compile(r"(?i)(?<![a-z])(?:p|poe|q)[ _]?(?:0?5|10|25|75|90|95)(?!\d)|quantile|percentile|confidence|bound\b")
_VERSIONS = vocabulary("actual actuals measured forecast")


def added_up(
    source: str, values: Floats, names: Sequence[str], remarks: Remarks, *, is_listed: bool, are_areas: bool
) -> Floats:
    """[time, 1]. A time at which one area is blank has no sum.

    What looks like a subtotal draws only a warning if each name `is_listed` in a setting, and so does what looks like
    a total if they `are_areas` of one profile.
    """
    total: Floats = values.sum(axis=1, keepdims=True)
    if len(names) < 2:
        return total
    if np.isnan(total).all():
        raise InputError(
            f"{source} has no time at which {listed(names)} all have a value, so they have no sum. "
            f"Check {remarks.setting('sum_over')}: it names the column of areas, or several columns of values."
        )
    if found := _a_sum(values, names):
        whole, parts = found
        is_of_all = len(parts) == len(names) - 1
        of = "the others" if is_of_all else listed(names[part] for part in parts)
        sentence = f"{source}: {shown(names[whole])} is already the total of {of}, and would be counted twice."
        may_be_chance = _are_in_proportion(values[:, parts])
        if mentions(names[whole], TOTALS) or not (
            may_be_chance and are_areas if is_of_all else may_be_chance or is_listed
        ):
            raise InputError(
                f"{sentence} Choose it alone, or leave it out as {shown('!' + names[whole])}, with "
                f"{remarks.setting('where or column')}."
            )
        if is_of_all or not may_be_chance:
            remarks.warnings.append(f"{sentence} If that is chance, all is well.")
    remarks.note(f"{len(names):,} are added up: {listed(names)}.")
    return total


def refuse_other_than_plants(source: str, values: Floats, names: Sequence[str], rows_by: str, remarks: Remarks) -> None:
    """`names` are columns, or else what the column `rows_by` holds."""
    reasons = _other_than_plants(names) if len(names) > 1 else {}
    found = _a_sum(values, names)
    if found and (mentions(names[found[0]], TOTALS) or not _are_in_proportion(values[:, found[1]])):
        reasons.setdefault(names[found[0]], f"the sum of {listed((names[part] for part in found[1]), 3)}")
    if not reasons:
        return
    if rows_by:
        table, lines = "where", [Line(rows_by, [f"!{name}" for name in reasons], "these are left out")]
    else:
        table, lines = "columns", [Line(name, False, why) for name, why in reasons.items()]
    raise InputError(
        f"{source}: {listed(reasons)} would be taken for plants, but may not be. List those that are as "
        f"{remarks.setting('where' if rows_by else 'column')}, or pass over the others by putting this at the end of "
        f"the case file:\n\n{toml_table(f'{remarks.section}.{table}', lines)}\n"
    )


def _other_than_plants(names: Sequence[str]) -> dict[str, str]:
    """Each such name, with what it seems to be."""
    reasons, has_middle = {}, any(map(_is_middle, names))
    versions: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        said = tuple(word for word in words(name) if word not in _FILLERS | _VERSIONS)
        if said and QUANTITY["demand"].search(said[-1]) and "pump" not in key(name):
            reasons[name] = "a load"
        elif said and set(said) <= _NOT_PLANTS:
            reasons[name] = "a figure for the whole system"
        elif has_middle and _BAND.search(name):
            reasons[name] = "one edge of a forecast's band"
        elif not said and mentions(name, TOTALS):
            reasons[name] = "a total"
        elif mentions(name, _VERSIONS):
            versions.setdefault(said, []).append(name)
    for twins in versions.values():
        kept = max(twins, key=lambda name: "forecast" in words(name))
        reasons |= {name: f"the same plant as {shown(kept)}" for name in twins if name != kept}
    return reasons


def _is_middle(name: str) -> bool:
    """P10 may be a plant, but not beside P50 or a forecast."""
    return bool(re.search(r"(?i)(?<![a-z])(p|poe|q)[ _]?(50|90)(?!\d)|forecast|median|mean|confidence|bound\b", name))


def _a_sum(values: Floats, names: Sequence[str]) -> tuple[int, list[int]] | None:
    """A column that is the sum of some others throughout, and those others."""
    complete = values[spread(len(values), _SAMPLE_ROWS)]
    complete = complete[~np.isnan(complete).any(axis=1)]
    order = np.argsort(-complete.sum(axis=0), kind="stable").tolist()
    if len(names) > 1 and key(names[order[0]]) in TOTALS:
        return order[0], order[1:]
    varies = np.ptp(complete, axis=0) > 0 if len(complete) else np.zeros(len(names), bool)
    for rank, whole in enumerate(order[: max(len(order) - 2, 0)] if len(order) <= _MOST_FITTED else order[:1]):
        is_called_so = mentions(names[whole], TOTALS)
        if not len(complete) or (len(np.unique(complete[:, whole])) <= 3 and not is_called_so):
            continue
        smaller = [column for column in order[rank + 1 :] if complete[:, column].any()]
        for parts in _likely_parts(complete, whole, smaller):
            is_evident = is_called_so or varies[parts].sum() > 1 or len(parts) == len(names) - 1
            room = _ROUNDING * np.abs(complete[:, whole]).max() + 1e-9
            if is_evident and (np.abs(complete[:, parts].sum(axis=1) - complete[:, whole]) <= room).all():
                return whole, sorted(parts)
    return None


def _likely_parts(values: Floats, whole: int, smaller: list[int]) -> list[list[int]]:
    choices = [smaller]
    if len(smaller) <= _MOST_TRIED:
        totals = values.sum(axis=0).tolist()
        some = (list(parts) for count in range(2, len(smaller)) for parts in combinations(smaller, count))
        choices += [
            parts
            for parts in some
            if abs(sum(totals[p] for p in parts) - totals[whole]) <= _ROUNDING * abs(totals[whole])
        ]
    elif len(smaller) < min(_MOST_FITTED, len(values) // 2):
        weights = np.linalg.lstsq(values[:, smaller], values[:, whole])[0]
        choices.append([column for column, weight in zip(smaller, weights, strict=True) if weight > 0.5])
    return [parts for parts in choices if len(parts) > 1]


def _are_in_proportion(values: Floats) -> bool:
    """Shares of one profile, such as 50, 30 and 20 per cent, add up to each other by chance."""
    complete = values[~np.isnan(values).any(axis=1)]
    expected = np.outer(complete.sum(axis=1), complete.sum(axis=0)) / (complete.sum() or 1)
    return bool(np.allclose(complete, expected, rtol=_ROUNDING, atol=0.1))
