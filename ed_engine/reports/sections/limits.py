"""Each limit's use, and its shadow price."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ed_engine.model import Floats
from ed_engine.model.horizon import HOUR_S
from ed_engine.reports.binding import BindingClass
from ed_engine.reports.page.colours import DISTINCT
from ed_engine.reports.page.table import LEAST_PRICE, MONEY, MW, SHARE, Column, Table, ratio
from ed_engine.reports.section import Blocks, Notices, Section, Sheets, Text
from ed_engine.reports.words import amount, between, counted, heading, listed

_MOST_LINES = 6
# By what is limited: the unit of a rate, of a day's total, and of the room that the shadow price is for.
_UNITS = {
    "output": ("MW", "MWh a day", "MWh"),
    "fuel": ("fuel an hour", "fuel a day", "unit of fuel"),
    "co2": ("t CO2 an hour", "t CO2 a day", "tonne"),
    "online": ("units on", "unit-hours a day", "unit-hour"),
}


class Limits(Section):
    title = "Limits"
    binding = (BindingClass("Held by a limit", ("limit",), "#96573c", "L"),)
    causes = (("limit", "a limit holds units back"),)

    def applies(self) -> bool:
        return any("limits" in run.parquet for run in self.ledger.runs)

    def notices(self) -> Notices:
        for (name, of, per), rows in self._by_limit.items():
            if len(broken := rows[rows["violation"] > 0]):
                worst = broken.iloc[int(broken["violation"].argmax())]
                when = self.ledger.label(worst["interval"])[: 10 if per == "day" else None]
                text = (
                    f"The limit {name} is broken {'on' if per == 'day' else 'in'} {len(broken):,} of "
                    f"{counted(len(rows), per)}, by up to {amount(worst['violation'])} ({_unit(of, per)}), on {when}."
                )
                yield Text(text, tone="warning")

    def blocks(self) -> Blocks:
        periods = self.report.periods
        shown = list(self._by_limit.items())[:_MOST_LINES]
        lines = [
            periods.steps(key[0], periods.mean(self._by_interval(rows, 100 * rows["use"])), colour, width=2)
            for (key, rows), colour in zip(shown, DISTINCT, strict=False)
        ]
        said = ["As a share of its maximum, or of its minimum if it has none."]
        said += [f"The {len(shown)} that bind most."] * (len(shown) < len(self._by_limit))
        yield self._summary()
        yield [periods.chart("Use of each limit", "%", lines, *said, height_px=200, is_named=True)]

    def sheets(self) -> Sheets:
        rows = self._rows
        currency = self.ledger.currency
        columns = [
            Column("Start", [self.ledger.local_starts[t] for t in rows["interval"]]),
            *(Column(name.title(), rows[name].tolist()) for name in ("limit", "of", "per")),
            *(Column(name.title(), rows[name].to_numpy(), MW) for name in ("value", "min", "max", "violation")),
            Column(heading("Shadow price", currency), rows["shadow_price"].to_numpy(), MONEY),
        ]
        return {"Limit use": self._summary(), "Limit use over time": Table("", columns)}

    def moves_price(self, interval: int) -> str:
        names = [name for name, prices in self._prices.items() if prices[interval] >= LEAST_PRICE]
        return f"the limit {names[0]} binds" if len(names) == 1 else f"the limits {listed(names)} bind" if names else ""

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = self.ledger.rows("limits", "limit", "of", "per", "value", "min", "max", "violation", "shadow_price")
        rows["bound"] = rows["max"].fillna(rows["min"])
        return rows.assign(use=ratio(rows["value"].to_numpy(), rows["bound"].to_numpy()))

    @cached_property
    def _by_limit(self) -> dict[Any, pd.DataFrame]:
        """By name, what it limits and its period; the one that binds longest first."""
        groups = list(self._rows.groupby(["limit", "of", "per"], sort=False))
        return dict(sorted(groups, key=lambda group: -group[1]["hours"] @ (group[1]["shadow_price"] >= LEAST_PRICE)))

    @cached_property
    def _prices(self) -> dict[str, Floats]:
        return {key[0]: self._by_interval(rows, rows["shadow_price"]) for key, rows in self._by_limit.items()}

    def _by_interval(self, rows: pd.DataFrame, values: Any) -> Floats:
        """A day's value stands for each of its intervals. NaN where the limit was not in the case."""
        start_s = self.ledger.start_s
        first = rows["interval"].to_numpy()
        row = np.maximum(first.searchsorted(np.arange(len(start_s)), "right") - 1, 0)
        since_s = start_s - start_s[first[row]]
        is_covered = (since_s >= 0) & (since_s < (rows["hours"].to_numpy() * HOUR_S).round()[row])
        return np.where(is_covered, values.to_numpy()[row], np.nan)

    def _summary(self) -> Table:
        currency = self.ledger.currency
        lines = []
        for (name, of, per), rows in self._by_limit.items():
            weights = rows["hours"] if per == "interval" else pd.Series(1.0, rows.index)
            priced = rows["shadow_price"] >= LEAST_PRICE
            bounded = weights * rows["bound"].notna()
            bounds = [
                f"{words} {between(rows[side].min(), rows[side].max())}"
                for side, words in (("min", "at least"), ("max", "at most"))
                if rows[side].notna().any()
            ]
            lines.append(
                (
                    *(name, _unit(of, per), ", ".join(bounds), np.average(rows["value"], weights=weights)),
                    float(ratio(rows["value"] @ bounded, rows["bound"].fillna(0) @ bounded)),
                    f"{priced.sum():,} of {counted(len(rows), per)}",
                    float(ratio(rows["shadow_price"] @ (weights * priced), weights @ priced)),
                    *(rows["shadow_price"].max(), _UNITS[of][2]),
                )
            )
        formats = {"Limit": "", "Measured in": "", "Bound": "", "Average": MW, "Use (%)": SHARE, "Binds in": ""}
        formats |= {heading(name, currency): MONEY for name in ("Shadow price", "Highest")} | {"Per": ""}
        caption = "The shadow price is what one more unit of room would have saved, on average while the limit binds."
        return Table.of_rows("", formats, lines, caption)


def _unit(of: str, per: str) -> str:
    return _UNITS[of][per == "day"]
