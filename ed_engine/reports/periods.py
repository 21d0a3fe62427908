"""Time along a chart: each interval where that can be read, else hours, days or weeks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ed_engine.model import Flags, Floats, Ints
from ed_engine.model.horizon import DAY_S, HOUR_S
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page import Chart, chart_text, rounded
from ed_engine.reports.page.chart import Spec
from ed_engine.reports.page.table import ratio

MOST_PERIODS = 750  # a month of hours
PLAIN_NUMBERS = {"separatethousands": True, "minexponent": 5}  # separators up to 100,000, then k, M and B

Length = Literal["interval", "hour", "day", "week"]
_LONGEST_NAME = 36
_LABELS = {"hour": "%a %Y-%m-%d %H:00", "day": "%a %Y-%m-%d", "week": "Week from %Y-%m-%d"}


@dataclass(frozen=True, eq=False)
class Periods:
    ledger: Ledger
    length: Length
    first: Ints  # the first interval of each

    @classmethod
    def at_most(cls, ledger: Ledger, most: int | None = None, *, whole_days: bool = False) -> "Periods":
        most = most or MOST_PERIODS
        if not whole_days:
            if len(ledger) <= most:
                return cls(ledger, "interval", np.arange(len(ledger)))
            if 24 * len(ledger.days) <= most:
                hour = ledger.day_of * 24 + [start.hour for start in ledger.local_starts]
                return cls(ledger, "hour", np.flatnonzero(np.diff(hour, prepend=-1)))
        if len(ledger.days) <= most:
            return cls(ledger, "day", ledger.first_of_day)
        return cls.weeks(ledger)

    @classmethod
    def weeks(cls, ledger: Ledger) -> "Periods":
        mondays = [day.toordinal() - day.weekday() for day in ledger.days]
        return cls(ledger, "week", ledger.first_of_day[np.unique(mondays, return_index=True)[1]])

    def __len__(self) -> int:
        return len(self.first)

    @property
    def averaged(self) -> str:
        """For a caption."""
        return "" if self.length == "interval" else f"Averaged by {self.length}."

    def total(self, values: Any) -> Floats:
        return np.asarray(np.add.reduceat(values, self.first, dtype=np.float64))

    def mean(self, values: Any) -> Floats:
        """Weighted by time, over the intervals that are not NaN."""
        hours = (~np.isnan(values).T * self.ledger.hours).T
        return ratio(self.total(np.nan_to_num(values) * hours), self.total(hours))

    @cached_property
    def labels(self) -> list[str]:
        starts = self.ledger.local_starts
        if self.length == "interval":
            return [f"{start:%a} {self.ledger.label(t)}" for t, start in enumerate(starts)]
        return [f"{starts[t]:{_LABELS[self.length]}}" for t in self.first]

    @cached_property
    def edges(self) -> tuple[Any, Any]:
        """Local starts and ends. A day of 23 or 25 hours is stretched to 24, so that no two periods overlap."""
        ledger = self.ledger
        day_of = ledger.day_of
        midnight = np.array(ledger.days, "datetime64[s]")[ledger.day_of]
        day_length_s = np.add.reduceat(ledger.end_s - ledger.start_s, ledger.first_of_day)[day_of]
        starts, ends = (
            midnight + (at_s - ledger.start_s[ledger.first_of_day][day_of]) * DAY_S // day_length_s
            for at_s in (ledger.start_s, ledger.end_s)
        )
        return starts[self.first], ends[np.append(self.first[1:], len(ledger)) - 1]

    @property
    def axis(self) -> Spec:
        starts, ends = self.edges
        axis = {"type": "date", "range": [str(starts[0]), str(ends[-1])], "showgrid": False, "ticks": "outside"}
        days = (self.ledger.days[-1] - self.ledger.days[0]).days + 1
        hourly = {"minor": {"dtick": HOUR_S * 1000, "ticks": "outside", "ticklen": 3}, "tickangle": 0}
        if days == 1:
            return axis | hourly | {"tickformat": "%H:%M"}
        if days <= 3 and self.length != "day":
            return axis | hourly | {"tickformat": "%H:%M\n%a %-d %b"}
        if days <= 10:
            return axis | {"tickformat": "%a<br>%-d", "tickangle": 0, "dtick": DAY_S * 1000, "ticklabelmode": "period"}
        return axis

    def chart(
        self,
        title: str,
        unit: str,
        traces: list[Spec],
        *said: str,
        height_px: int = 240,
        is_mean: bool = True,
        is_named: bool = False,
    ) -> Chart:
        """`said` are the sentences of its caption. With `is_named`, even a single trace has a legend."""
        y_axis = {"title": {"text": chart_text(unit)}, "rangemode": "tozero", **PLAIN_NUMBERS}
        layout = {"xaxis": self.axis, "yaxis": y_axis, "barmode": "relative", "bargap": 0}
        caption = " ".join(filter(None, [self.averaged * is_mean, *said]))
        return Chart(title, traces, layout | {"showlegend": len(traces) > 1 or is_named}, caption, height_px)

    def bars(self, name: str, values: Floats, colour: Any, *, fill: float = 1.0) -> Spec:
        """Each bar takes `fill` of its period, where there is room for gaps."""
        starts, ends = self.edges
        width_ms = (ends - starts).astype(np.int64) * 1000 * (fill if len(self) < 100 else 1.0)
        is_even = (width_ms == width_ms[0]).all()
        return self._trace(name, self.middles, values, self.labels) | {
            "type": "bar",
            "width": float(width_ms[0]) if is_even else width_ms.tolist(),
            "marker": {"color": colour},
        }

    def steps(self, name: str, values: Floats, colour: str, before: Floats | None = None, **line: Any) -> Spec:
        """A line that is flat over each period, or slopes from `before`. It is broken where days are missing."""
        starts, ends = self.edges
        is_kept = np.ones((len(self), 3), bool)
        is_kept[:, 2] = np.append(ends[:-1] < starts[1:], False)
        x = np.column_stack([starts, ends, ends])[is_kept].astype(str).tolist()
        y = np.column_stack([values if before is None else before, values, np.full(len(self), np.nan)])[is_kept]
        labels = np.repeat(self.labels, is_kept.sum(axis=1)).tolist()
        return self._trace(name, x, y, labels) | {"mode": "lines", "line": {"color": colour, "width": 1.5, **line}}

    def band(self, name: str, lowest: Floats, highest: Floats) -> Spec:
        """From the lowest to the highest of each period's intervals; NaN does not count."""
        lowest = np.fmin.reduceat(lowest, self.first)
        highest = np.fmax.reduceat(highest, self.first)
        band = {"base": rounded(lowest), "text": rounded(highest), "textposition": "none"}
        hover = "%{customdata}<br>%{base:,.2f} to %{text:,.2f}"
        return self.bars(name, highest - lowest, "#cfe0ef") | band | {"hovertemplate": hover}

    def marks(self, name: str, chosen: Flags, values: Floats, colour: str, symbol: str) -> Spec:
        at = np.flatnonzero(chosen).tolist()
        trace = self._trace(name, [self.middles[k] for k in at], values[chosen], [self.labels[k] for k in at])
        marker = {"color": colour, "symbol": symbol, "size": 9 if len(self) < 200 else 6}
        return trace | {"mode": "markers", "marker": marker, "cliponaxis": False}

    @cached_property
    def middles(self) -> list[str]:
        starts, ends = self.edges
        return list((starts + (ends - starts) // 2).astype(str).tolist())

    @staticmethod
    def _trace(name: str, x: list[str], y: Floats, labels: list[str]) -> Spec:
        hover = "%{customdata}<br><b>%{y:,.2~f}</b>"
        name = chart_text(name, _LONGEST_NAME)
        return {"name": name, "x": x, "y": rounded(y), "customdata": labels, "hovertemplate": hover}
