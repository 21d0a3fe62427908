"""Laying every series on a horizon, and finding how much of its lookahead they all cover."""

from contextlib import suppress

import numpy as np

from ed_engine.inputs.case.files import Feed
from ed_engine.inputs.case.part import Reach
from ed_engine.inputs.durations import format_duration
from ed_engine.inputs.gaps import report_gaps
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import Filled
from ed_engine.inputs.settings import CaseSettings
from ed_engine.inputs.sources import Sources
from ed_engine.model import Flags, Floats, Horizon, InputError

_LARGEST_VALUE = 1e15
_METER_ERROR = 0.05  # of a column's highest value
_FAULTS_NAMED = 5


def fill_profiles(
    sources: Sources, settings: CaseSettings, horizon: Horizon, needed: int, *, may_forecast: bool = True
) -> Profiles:
    """The first `needed` intervals must be covered. The rest is lookahead, and ends where any input does.

    `may_forecast` is about the needed intervals, whose demand may be worth waiting for.
    """
    problems, remarks = Problems(), []
    filled = {role: feed.series.on(horizon, feed.aggregate) for role, feed in sources.feeds.items()}
    forecast = np.zeros(len(horizon), bool)
    if settings.demand.missing == "forecast":
        forecast = _forecast_into(filled["demand"], 0 if may_forecast else needed, needed, horizon, sources, problems)
    reach = Reach(len(horizon), "")
    for role, feed in sources.feeds.items():
        remarks += _zero_meter_errors(feed, filled[role].values, horizon, needed)
        reach = min(reach, _checked(feed, filled[role], horizon, needed, problems), key=lambda each: each.intervals)
    problems.raise_if_any()

    values = {role: own.values for role, own in filled.items()}
    interpolated = {role: own.interpolated for role, own in filled.items()}
    profiles = Profiles(horizon, needed, sources.feeds, values, interpolated, forecast, tuple(remarks))
    if reach.intervals < len(horizon):
        profiles = profiles.head(reach.intervals)
    for part in sources.parts.values():
        with problems.gathered():
            if (own := part.reach(profiles)) and own.intervals < reach.intervals:
                reach, profiles = own, profiles.head(own.intervals)
    problems.raise_if_any()
    if reach.intervals == len(horizon):
        return profiles
    return profiles.head(reach.intervals, _short_lookahead(horizon, needed, reach))


def _short_lookahead(horizon: Horizon, needed: int, reach: Reach) -> str:
    solved_s, asked_s = (horizon.edges_s[[reach.intervals, -1]] - horizon.edges_s[needed]).tolist()
    how_much = f"only {format_duration(solved_s)} of lookahead" if solved_s else "no lookahead"
    stop = "" if reach.because.endswith("?") else "."
    return f"The day is solved with {how_much}, though {format_duration(asked_s)} was asked for: {reach.because}{stop}"


def _forecast_into(
    filled: Filled, first: int, needed: int, horizon: Horizon, sources: Sources, problems: Problems
) -> Flags:
    """Fills the gaps from interval `first` on, and says which. A lookahead that cannot be forecast just ends."""
    is_wanted = np.isnan(filled.values[:, 0]) & (np.arange(len(horizon)) >= first)
    is_forecast = np.zeros(len(horizon), bool)
    demand = sources.feeds["demand"]
    for day in np.unique(horizon.day[is_wanted]).tolist():
        from ed_engine.inputs.forecast.demand import forecast_demand

        at = is_wanted & (horizon.day == day)
        whole_day = Horizon.of_days(day, day, sources.interval_s, horizon.timezone)
        is_needed = at[:needed].any()
        with problems.gathered() if is_needed else suppress(InputError):
            predicted_mw = forecast_demand(demand.series, whole_day, demand.aggregate)
            filled.values[at, 0] = predicted_mw[whole_day.start_s.searchsorted(horizon.start_s[at])]
            is_forecast |= at
        if is_needed and not is_forecast[at].all():
            problems.raise_if_any()
    return is_forecast


def _zero_meter_errors(feed: Feed, values: Floats, horizon: Horizon, needed: int) -> list[str]:
    """A solar farm draws a little at night, and its meter shows it."""
    if feed.may_be_negative or not (values < 0).any():
        return []
    is_slight = (values < 0) & (-values <= _METER_ERROR * np.fmax.reduce(feed.series.values))
    remarks = [
        f"{feed.series.source}: {feed.series.names[column]} is {values[t, column]:g} at {horizon.label(t)}. "
        "Readings a little below zero are taken as 0."
        for t, column in np.argwhere(is_slight[:needed])[:1].tolist()
    ]
    values[is_slight] = 0.0
    return remarks


def _checked(feed: Feed, filled: Filled, horizon: Horizon, needed: int, problems: Problems) -> Reach:
    """Reports the faults of the needed intervals, and returns where the first one of all is."""
    series, values = feed.series, filled.values
    is_gap = np.asarray(np.isnan(values).any(axis=1) & (not feed.may_have_gaps))
    is_wrong = (np.abs(values) > _LARGEST_VALUE) | ((values < 0) & (not feed.may_be_negative))
    report_gaps(feed, horizon, filled, np.flatnonzero(is_gap[:needed]), problems)
    for t, column in np.argwhere(is_wrong[:needed])[:_FAULTS_NAMED].tolist():
        if t and values[t - 1, column] == values[t, column]:
            continue  # one row, held
        why = "That is out of range" if abs(values[t, column]) > _LARGEST_VALUE else "It cannot be negative"
        problems.add(
            f"{series.source}: {series.names[column]} is {values[t, column]:g} at {horizon.label(t)}. "
            f"{why}; correct the value."
        )
    usable = int(np.append(is_gap | is_wrong.any(axis=1), True).argmax())
    if usable == len(horizon):
        return Reach(usable, "")
    return Reach(
        usable, f"{series.source} has no {'' if is_gap[usable] else 'usable '}value for {horizon.label(usable)}"
    )
