"""The columns of a table of outages, and when their values are in doubt."""

from dataclasses import replace

import numpy as np

from ed_engine.inputs.case.unit_columns import P_MAX_SPELLINGS, UNIT
from ed_engine.inputs.reading import SIZE_IN_CASE, Column, Doubt, Table


def _doubt_cap(table: Table, name: str) -> Doubt | None:
    cap_mw, size_mw, heading = table.numbers(name), table.numbers(SIZE_IN_CASE), table.headings[name]
    is_whole, can_tell = cap_mw >= size_mw, ~np.isnan(cap_mw + size_mw)
    if heading != name and "avail" not in heading.lower():
        if is_whole.any() and 2 * is_whole.sum() >= can_tell.sum():
            return Doubt("this looks like each unit's size, and not the MW still available during the outage", False)
        if (cap_mw > 0).any():
            answer = f'"{heading}" = "p_max_mw" or "lost_mw" under [outages.columns]'
            return Doubt(f"it is taken as the MW still available, though it could be the MW lost. To say, set {answer}")
    if is_whole.any():
        row = table.rows[int(is_whole.argmax())]
        return Doubt(f"in row {row} it is not below the unit's size, so nothing is out. Give the MW still available")
    return None


def _doubt_duration(table: Table, name: str) -> Doubt | None:
    is_bare = any(text[-1:].isdecimal() for text in table.texts(name))
    if is_bare and not table.units[name] and table.headings[name] != name:
        return Doubt("it does not say whether these are hours, days or weeks", f"{name} (hours)")
    return None


OUTAGE_COLUMNS = (
    replace(UNIT, spellings=(*UNIT.spellings, "line", "store", "equipment", "asset", "element")),
    Column("start", "time", True, ("from", "start time", "begin"), guesses=("start date", "out", "first day")),
    Column(
        "end",
        "time",
        spellings=("to", "until", "end time"),
        guesses=("end date", "return", "back", "finish", "actual end", "planned end", "expected return"),
    ),
    Column("duration_h", guesses=("length",), doubt=_doubt_duration),
    Column(
        "p_max_mw",
        spellings=(*P_MAX_SPELLINGS, "available", "available capacity"),
        guesses=("available mw after outage derate", "remaining", "derated to", "availability"),
        size=SIZE_IN_CASE,
        doubt=_doubt_cap,
    ),
    Column(
        "lost_mw",
        spellings=("mw lost", "mw reduction", "reduction", "unavailable", "unavailable capacity"),
        guesses=("mw reduction from outage derate", "curtailment", "derate", "loss", "outage mw"),
        size=SIZE_IN_CASE,
    ),
)
