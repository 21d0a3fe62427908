"""One scenario's totals over the days of a study, and how sure a difference between two is."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pyarrow as pa

from ed_engine.store import Run, RunRecord

Verdict = Literal["same", "proven", "within the gaps", "unproven"]

_SAME_MONEY = 0.005
_ROWS_AT_ONCE = 500_000


@dataclass
class Outcome:
    name: str
    records: list[RunRecord] = field(default_factory=list)
    energy_mwh: Counter[str] = field(default_factory=Counter)  # by unit
    fuel_used: Counter[str] = field(default_factory=Counter)  # by fuel
    co2_t: float = 0.0
    intervals: pa.Table = None  # hours, demand_mw and price

    @classmethod
    def of(cls, name: str, runs: Iterable[Run]) -> "Outcome":
        """The schedules are summed a batch at a time, so that a year of a large fleet need not fit in memory."""
        outcome, intervals, batch = cls(name), [], []
        for run in runs:
            outcome.records.append(run.record)
            intervals.append(run.intervals.select(["hours", "demand_mw", "price"]))
            batch.append(run.schedule.select(["unit", "hours", "output_mw", "fuel", "fuel_used", "co2_t"]))
            if sum(map(len, batch)) > _ROWS_AT_ONCE:
                outcome._add(pa.concat_tables(batch))
                batch = []
        if batch:
            outcome._add(pa.concat_tables(batch))
        outcome.intervals = pa.concat_tables(intervals)
        return outcome

    def _add(self, schedule: pa.Table) -> None:
        rows = schedule.to_pandas(strings_to_categorical=True)
        energy_mwh = rows["output_mw"] * rows["hours"]
        self.energy_mwh.update(energy_mwh.groupby(rows["unit"], observed=True).sum().to_dict())
        self.fuel_used.update(rows["fuel_used"].groupby(rows["fuel"], observed=True).sum().to_dict())
        self.co2_t += float(rows["co2_t"].sum())

    def total(self, figure: str) -> float:
        """Of a field of run.json."""
        return float(sum(getattr(record, figure) for record in self.records))

    @property
    def cost(self) -> float:
        return self.total("cost")

    @property
    def proven_gap(self) -> float | None:
        """In money: how far the days' objectives may lie above their optima, in all. None if a day has no bound."""
        gaps = [max(each.objective - each.lower_bound, 0.0) for each in self.records if each.lower_bound is not None]
        return sum(gaps) if len(gaps) == len(self.records) else None

    @property
    def mean_price(self) -> float:
        """Weighted by demand, or by time where there is none."""
        hours, demand_mw, price = (column.to_numpy() for column in self.intervals.columns)
        demand_mwh = hours * np.maximum(demand_mw, 0.0)
        return float(np.average(price, weights=demand_mwh if demand_mwh.any() else hours))

    @property
    def max_price(self) -> float:
        return float(self.intervals["price"].to_numpy().max())

    @property
    def days_with_warnings(self) -> int:
        return sum(bool(record.warnings) for record in self.records)

    def gaps_with(self, base: "Outcome") -> float | None:
        own, other = self.proven_gap, base.proven_gap
        return None if own is None or other is None else own + other

    def verdict(self, base: "Outcome") -> Verdict:
        """Whether the difference in cost could be the solver's, rather than the scenario's."""
        difference, gaps = abs(self.cost - base.cost), self.gaps_with(base)
        has_same_inputs = all(
            own.fingerprint == other.fingerprint for own, other in zip(self.records, base.records, strict=True)
        )
        if difference < _SAME_MONEY and (has_same_inputs or (gaps is not None and gaps < _SAME_MONEY)):
            return "same"
        if gaps is None:
            return "unproven"
        return "proven" if difference > gaps else "within the gaps"
