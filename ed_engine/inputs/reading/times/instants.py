"""Single moments, such as the start of an outage, where no neighbouring row can settle a doubt."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from ed_engine.inputs.reading.cells import Cells, Origins
from ed_engine.inputs.reading.remarks import Remarks
from ed_engine.inputs.reading.times.clocks import offset_in_heading
from ed_engine.inputs.reading.times.dates import DateOrder
from ed_engine.inputs.reading.times.stamps import Stamps, read_stamps, steadied
from ed_engine.inputs.reading.times.steps import advanced
from ed_engine.inputs.reading.times.zones import instants_of
from ed_engine.model import Floats
from ed_engine.model.horizon import HOUR_S

_MOST_HOURS = 100 * 8766
_NO_END = r"(^|[-./ ])[29]999($|[-./ T])"  # the years that databases write for "until further notice"


def read_instants(
    columns: Sequence[tuple[str, Cells]], origins: Origins, timezone: str, date_order: str | None, remarks: Remarks
) -> list[Floats]:
    """For each heading and its cells, seconds since 1970, NaN for a blank."""
    if not len(origins):
        return [np.empty(0) for _ in columns]
    order = DateOrder(date_order, columns[0][0])
    within_range = [Cells.of(pc.replace_substring_regex(cells.text, _NO_END, r"\12199\2")) for _, cells in columns]
    stamps = read_stamps(within_range, origins, timezone, order, remarks, may_be_ranges=False)
    return [_instants(*column, each, origins, timezone, remarks) for column, each in zip(columns, stamps, strict=True)]


def _instants(heading: str, cells: Cells, stamps: Stamps, origins: Origins, zone: str, remarks: Remarks) -> Floats:
    is_dated = ~np.isnan(stamps.day) & np.isnan(stamps.until_s) & (not stamps.is_weekly)
    origins.refuse(
        ~is_dated & ~cells.is_blank,
        lambda at: f"{cells.quoted(at)} is not one date and time. Write it like 2025-01-06 14:00.",
    )
    clock_s = steadied(np.where(is_dated, stamps.moment_s, 0))
    is_bare = is_dated & np.isnan(stamps.offset_s)
    fixed_s = offset_in_heading(heading, clock_s[is_bare], zone, False, origins.sources[0], remarks)
    offset_s = np.where(is_bare, fixed_s, stamps.offset_s)
    is_local = is_dated & np.isnan(offset_s)
    first_s, last_s = clock_s.copy(), clock_s.copy()
    first_s[is_local], last_s[is_local] = instants_of(clock_s[is_local], zone)
    origins.refuse(
        (first_s != last_s) & (clock_s % 86400 != 0),
        lambda at: (
            f"{cells.quoted(at)} {'happens twice' if last_s[at] > first_s[at] else 'does not exist'} in {zone}, "
            "where the clocks change then. Add its offset from UTC, as in 02:30+01:00."
        ),
    )
    if is_local.any():
        remarks.note(f"Times are on the clock of {zone}.")
    return np.where(is_local, np.minimum(first_s, last_s), clock_s - offset_s)


def later_by(at_s: Floats, hours: Floats, timezone: str) -> Floats:
    """Whole days are counted on the clock, and anything else in elapsed time. NaN stays NaN."""
    later_s: Floats = at_s + np.clip(hours, -_MOST_HOURS, _MOST_HOURS) * HOUR_S
    is_days = ~np.isnan(later_s) & (np.abs(hours) < _MOST_HOURS)
    is_days[is_days] = hours[is_days] % 24 == 0
    later_s[is_days] = advanced(at_s[is_days].astype(np.int64), (hours[is_days] * HOUR_S).astype(np.int64), timezone)
    return later_s
