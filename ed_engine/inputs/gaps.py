"""Saying where a series has no value, and what would cure it."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.case.files import Feed
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.reading import Filled
from ed_engine.model import Horizon, Ints

_GAPS_NAMED = 5


def report_gaps(feed: Feed, horizon: Horizon, filled: Filled, gaps: Ints, problems: Problems) -> None:
    if not len(gaps):
        return
    series, section = feed.series, feed.section
    zone = ZoneInfo(horizon.timezone)

    def clock(at_s: int) -> str:
        return f"{datetime.fromtimestamp(int(at_s), zone):%Y-%m-%d %H:%M}"

    has_values = ~np.isnan(series.values).any(axis=1)
    runs = np.split(gaps, np.flatnonzero(np.diff(gaps) > 1) + 1)
    for run in runs[:_GAPS_NAMED]:
        gap_s = filled.first_gap_s[run[0]]
        blank = [name for name, value in zip(series.names, filled.values[run[0]], strict=True) if np.isnan(value)]
        whose = f" of {', '.join(blank[:3])}" if len(blank) < len(series.names) else ""
        until = f" ({len(run):,} intervals, up to {clock(horizon.end_s[run[-1]])})" if len(run) > 1 else ""
        is_late = not series.weekly and not (series.end_s[has_values] > gap_s).any()
        if is_late and has_values.any():
            advice = f"Its values end at {clock(series.end_s[has_values][-1])}. Add the rows"
            advice += ', or set missing = "forecast" under [demand]' if section == "demand" else ""
        elif not series.weekly and has_values.any() and gap_s < series.start_s[has_values][0]:
            advice = f"Its values begin at {clock(series.start_s[has_values][0])}. Add the rows, or start later"
            advice += f'. For a plant that joins then, set missing = "zero" under [{section}]' if whose else ""
        elif series.interpolates:
            advice = "The gap is too long to interpolate. Add the rows"
        else:
            advice = f'Add the row, or set missing = "interpolate" under [{section}]'
        problems.add(f"{series.source} has no value{whose} for {clock(gap_s)}{until}. {advice}.", may_arrive=is_late)
    if len(runs) > _GAPS_NAMED:
        last = clock(filled.first_gap_s[gaps[-1]])
        problems.add(f"{series.source} has {len(runs) - _GAPS_NAMED:,} more gaps, the last at {last}.")
