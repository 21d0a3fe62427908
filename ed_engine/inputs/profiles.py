"""The case's time series, laid on the intervals of one horizon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.case.files import Feed
from ed_engine.model import Flags, Floats, Horizon, Ints
from ed_engine.model.horizon import HOUR_S, ONE_DAY, midnight_s

_INTERVALS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Profiles:
    horizon: Horizon
    needed: int  # the intervals that were asked for; the rest are lookahead
    feeds: Mapping[str, Feed]
    values: dict[str, Floats]  # [interval, column], by role as `feeds` are
    interpolated: dict[str, Flags]  # [interval], by role
    forecast: Flags  # [interval]: where demand is a forecast
    remarks: tuple[str, ...] = ()

    @property
    def demand_source(self) -> list[str]:
        """Per interval: forecast, interpolated or data."""
        flags = zip(self.forecast, self.interpolated["demand"], strict=True)
        return ["forecast" if forecast else "interpolated" if filled else "data" for forecast, filled in flags]

    @property
    def notes(self) -> list[str]:
        """A forecast lookahead goes unsaid: it was asked for, is never published, and would warn every night."""
        made_up = {"Demand is a forecast, not data,": self.forecast[: self.needed]}
        made_up |= {
            f"A gap in {self.feeds[role].series.source} is interpolated": at for role, at in self.interpolated.items()
        }
        return [*self.remarks, *(f"{what} {self.when(flags)}." for what, flags in made_up.items() if flags.any())]

    def when(self, flags: Flags) -> str:
        at = np.flatnonzero(flags).tolist()
        if len(at) > _INTERVALS_NAMED:
            return f"in {len(at)} intervals from {self.horizon.label(at[0])}"
        return f"at {', '.join(map(self.horizon.label, at))}"

    def columns(self, role: str, names: Sequence[str], blank: float = 0.0) -> Floats:
        """[interval, name], with `blank` for a name that the series lacks, or if there is no such series."""
        chosen = np.full((len(self.horizon), len(names)), blank)
        if role in self.feeds:
            column_of = {name: column for column, name in enumerate(self.feeds[role].series.names)}
            at = [index for index, name in enumerate(names) if name in column_of]
            chosen[:, at] = self.values[role][:, [column_of[names[index]] for index in at]]
        return chosen

    @cached_property
    def day_starts(self) -> Ints:
        """The first interval of each day."""
        return np.flatnonzero(np.diff(self.horizon.day_number, prepend=-1))

    @cached_property
    def day_h(self) -> Floats:
        """For each interval, the length of its whole day."""
        zone, days = ZoneInfo(self.horizon.timezone), self.horizon.day[self.day_starts].tolist()
        lengths_s = np.array([midnight_s(day + ONE_DAY, zone) - midnight_s(day, zone) for day in days])
        return np.asarray(lengths_s / HOUR_S)[self.horizon.day_number]

    def by_day(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.day_starts)

    def head(self, count: int, *remarks: str) -> "Profiles":
        return replace(
            self,
            horizon=self.horizon[:count],
            needed=min(self.needed, count),
            values={role: values[:count] for role, values in self.values.items()},
            interpolated={role: flags[:count] for role, flags in self.interpolated.items()},
            forecast=self.forecast[:count],
            remarks=(*self.remarks, *remarks),
        )
