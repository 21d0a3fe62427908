"""From what a clock showed to instants, through both clock changes."""

import numpy as np

from ed_engine.inputs.reading.cells import Origins
from ed_engine.inputs.reading.remarks import Remarks
from ed_engine.inputs.reading.series import has_value
from ed_engine.inputs.reading.times.readings import Readings
from ed_engine.inputs.reading.times.zones import clock_label, instants_of
from ed_engine.model import Flags, Floats, Ints
from ed_engine.model.horizon import HOUR_S


def place(readings: Readings, values: Floats, area: Ints, origins: Origins, remarks: Remarks) -> tuple[Ints, Flags]:
    """The instant of each row's stamp, and whether the row is real: some files pad the hour that the clocks skip."""
    clock_s, is_local = readings.clock_s, np.isnan(readings.offset_s)
    at_s = clock_s - np.nan_to_num(readings.offset_s).astype(np.int64)
    if not is_local.any():
        return at_s, ~is_local
    # An end stamp belongs to the moment before it.
    back_s = int(bool(readings.marks_end))
    first_s, last_s = (instant_s + back_s for instant_s in instants_of(clock_s - back_s, readings.timezone))
    is_skipped, is_twice = is_local & (last_s < first_s), is_local & (last_s > first_s)
    at_s = np.where(is_local, np.minimum(first_s, last_s) - back_s * is_skipped, at_s)
    series = area * len(origins.sources) + origins.source
    is_repeat = _is_repeat(clock_s, is_twice, series, origins, remarks)
    at_s[is_repeat] = last_s[is_repeat]

    if readings.marks_end:
        # At the change itself, some name the end by the old clock and some by the new.
        own_first_s, own_last_s = instants_of(clock_s, readings.timezone)
        is_jump = is_skipped & (own_last_s >= own_first_s)
        is_also_named = np.isin(at_s, at_s[is_jump], kind="sort") & ~is_skipped & has_value(values)
        is_skipped[is_jump] = np.isin(at_s[is_jump], at_s[is_also_named])
        turns_back = _is_repeat(clock_s, is_local & ~is_twice & (own_last_s > own_first_s), series, origins, remarks)
        at_s[turns_back] = own_last_s[turns_back]
        is_taken = is_twice & np.isin(first_s, at_s[turns_back])
        at_s[is_taken] = last_s[is_taken]
    if is_skipped.any() and _is_within_hours(readings):
        _check_padding(readings, values, is_skipped, origins, remarks)
        return at_s, ~is_skipped
    return at_s, np.ones(len(at_s), bool)


def _is_within_hours(readings: Readings) -> bool:
    """A longer block may start in the skipped hour and still take place."""
    steps_s = np.diff(np.unique(readings.clock_s)) if readings.length_s is None else readings.length_s
    return bool(len(steps_s)) and bool(np.median(steps_s) <= HOUR_S)


def _is_repeat(clock_s: Ints, is_twice: Flags, series: Ints, origins: Origins, remarks: Remarks) -> Flags:
    """Of two rows with the same time, the one that comes later in the direction in which the file runs."""
    rows = np.flatnonzero(is_twice)
    is_repeat = np.zeros(len(clock_s), bool)
    if len(rows) < 2:
        return is_repeat
    steps_s = np.diff(clock_s)
    forward, backward = (steps_s > 0).sum(), (steps_s < 0).sum()
    direction = -1 if backward > 3 * forward else 1
    rows = rows[np.lexsort((direction * rows, clock_s[rows], series[rows]))]
    is_repeat[rows[1:]] = (np.diff(clock_s[rows]) == 0) & (np.diff(series[rows]) == 0)
    if is_repeat.any() and 3 * min(forward, backward) > max(forward, backward):
        at = int(is_repeat.argmax())
        remarks.warnings.append(
            f"{origins.place(at)}: the clocks show {clock_label(clock_s[at])} twice, and the rows are not in order. "
            "The upper row is taken as the earlier. Add UTC offsets to be sure."
        )
    return is_repeat


def _check_padding(readings: Readings, values: Floats, is_skipped: Flags, origins: Origins, remarks: Remarks) -> None:
    """Blanks, zeros and copies of the rows nearby are padding. A value of its own means that the zone is wrong."""
    clock_s, filled = readings.clock_s, np.nan_to_num(values)
    is_filled = is_skipped & filled.any(axis=1)
    is_own = is_filled.copy()
    for hour in np.unique(clock_s[is_filled] // HOUR_S):
        is_near = np.abs(clock_s // HOUR_S - hour) <= 1
        nearby = {row.tobytes() for row in filled[is_near & ~is_skipped]}
        for at in np.flatnonzero(is_near & is_filled).tolist():
            is_own[at] = filled[at].tobytes() not in nearby

    def never(at: int) -> str:
        which = "the hour before " if readings.marks_end else ""
        return f"{which}{clock_label(clock_s[at])} does not exist in {readings.timezone}, where the clocks go forward."

    advice = (
        f"If the file keeps standard time all year, set {remarks.setting('timezone')} to a fixed zone, "
        'written like "Etc/GMT+5" for UTC-5.'
    )
    stamp = "" if readings.marks_end else ' If a stamp marks the end of its interval, set stamp = "end".'
    origins.refuse(is_own, lambda at: f"{never(at)} {advice}{stamp} Otherwise leave the row blank.")
    if is_filled.any():
        at = int(is_filled.argmax())
        remarks.warnings.append(f"{origins.place(at)}: {never(at)} It copies a row nearby, and is left out. {advice}")
