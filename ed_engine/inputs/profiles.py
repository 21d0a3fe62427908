"""The case's time series, laid on the intervals of one horizon."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.problems import Problems
from ed_engine.inputs.reading import Filled, Series
from ed_engine.inputs.settings import CaseSettings
from ed_engine.inputs.sources import Sources
from ed_engine.model import Flags, Floats, Horizon, Ints

_GAPS_NAMED = 5


@dataclass(frozen=True, eq=False)
class Profiles:
    horizon: Horizon
    values: dict[str, Floats]  # [interval, column], by role as in Sources.series
    interpolated: dict[str, Flags]  # [interval], by role
    forecast: Flags  # [interval]: where demand is a forecast
    notes: tuple[str, ...] = ()  # why the lookahead ends early, where that is a fault

    @property
    def demand_source(self) -> list[str]:
        """Per interval: forecast, interpolated or data."""
        flags = zip(self.forecast, self.interpolated["demand"], strict=True)
        return ["forecast" if forecast else "interpolated" if filled else "data" for forecast, filled in flags]

    def head(self, count: int, *notes: str) -> "Profiles":
        return Profiles(
            self.horizon[:count],
            {role: values[:count] for role, values in self.values.items()},
            {role: flags[:count] for role, flags in self.interpolated.items()},
            self.forecast[:count],
            (*self.notes, *notes),
        )


def fill_profiles(
    sources: Sources, settings: CaseSettings, horizon: Horizon, needed: int, *, may_forecast: bool = True
) -> Profiles:
    """The first `needed` intervals must be covered. The rest is lookahead, and ends where any input does."""
    problems, covered = Problems(), len(horizon)
    notes: list[str] = []
    values, interpolated, forecast = {}, {}, np.zeros(len(horizon), bool)
    for role, series in sources.series.items():
        aggregate = {"demand": settings.demand.aggregate, "reserve": "peak"}.get(role, "mean")
        filled = series.on(horizon, "peak" if aggregate == "peak" else "mean")
        if role == "demand" and may_forecast and settings.demand.missing == "forecast":
            forecast[:needed] = filled.first_gap_s[:needed] >= 0
            with problems.gathered():
                _forecast_into(filled, forecast, series, settings, horizon, sources.interval_s)
        values[role], interpolated[role] = filled.values, filled.interpolated

        is_gap = (filled.first_gap_s >= 0) & ~(forecast & (role == "demand"))
        is_negative = (np.fmin.reduce(filled.values, axis=1) < 0) & (role != "hydro")  # pumping is negative hydro
        _report_gaps(series, role, horizon, filled, np.flatnonzero(is_gap[:needed]), problems)
        for t in np.flatnonzero(is_negative[:needed])[:_GAPS_NAMED]:
            column = int(np.nanargmin(filled.values[t]))
            problems.add(
                f"{series.source}: {series.names[column]} is {filled.values[t, column]:g} at {horizon.label(int(t))}. "
                "It cannot be negative; correct the value."
            )
        is_unusable = is_gap | is_negative
        if (usable := int(np.append(is_unusable, True).argmax())) < covered:
            covered, is_fault = usable, is_negative[usable] or not is_unusable[usable:].all()
            notes = (
                [f"The lookahead ends at {horizon.label(usable)}, where {series.source} has no usable value."]
                if is_fault
                else []
            )
    problems.raise_if_any()
    return Profiles(horizon, values, interpolated, forecast).head(covered, *notes)


def _forecast_into(
    filled: Filled, wanted: Flags, demand: Series, settings: CaseSettings, horizon: Horizon, interval_s: int
) -> None:
    for day in np.unique(horizon.day[wanted]).tolist():
        from ed_engine.inputs.forecast.demand import forecast_demand

        whole_day = Horizon.of_days(day, day, interval_s, horizon.timezone)
        predicted_mw = forecast_demand(demand, whole_day, settings.demand.aggregate)
        at = wanted & (horizon.day == day)
        filled.values[at, 0] = predicted_mw[whole_day.start_s.searchsorted(horizon.start_s[at])]


def _report_gaps(series: Series, role: str, horizon: Horizon, filled: Filled, gaps: Ints, problems: Problems) -> None:
    if not len(gaps):
        return
    zone, section = ZoneInfo(horizon.timezone), role.removesuffix("_minimum")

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
            advice += ', or set missing = "forecast" under [demand]' if role == "demand" else ""
        elif not series.weekly and has_values.any() and gap_s < series.start_s[has_values][0]:
            advice = f"Its values begin at {clock(series.start_s[has_values][0])}. Add the rows, or start later"
        elif series.interpolates:
            advice = "The gap is too long to interpolate. Add the rows"
        else:
            advice = f'Add the row, or set missing = "interpolate" under [{section}]'
        problems.add(f"{series.source} has no value{whose} for {clock(gap_s)}{until}. {advice}.", may_arrive=is_late)
    if len(runs) > _GAPS_NAMED:
        last = clock(filled.first_gap_s[gaps[-1]])
        problems.add(f"{series.source} has {len(runs) - _GAPS_NAMED:,} more gaps, the last at {last}.")
