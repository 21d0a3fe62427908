"""A study's outcomes as sentences, tables and summary.parquet."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ed_engine.model import Floats
from ed_engine.reports.page import Column, Table
from ed_engine.reports.study.outcome import Outcome
from ed_engine.reports.words import amount, counted, heading, money, per_mwh, share, span

_SAME_MWH = 0.05


@dataclass(frozen=True, eq=False)
class SideBySide:
    outcomes: tuple[Outcome, ...]  # the base first
    first: date
    last: date
    currency: str
    fuel_units: dict[str, str]
    changes: dict[str, str]  # the text of each scenario's file
    notes: tuple[str, ...]

    @property
    def base(self) -> Outcome:
        return self.outcomes[0]

    @property
    def scenarios(self) -> tuple[Outcome, ...]:
        return self.outcomes[1:]

    @property
    def title(self) -> str:
        return f"{self.base.name} and {counted(len(self.scenarios), 'scenario')}, {span(self.first, self.last)}"

    def sentence(self, scenario: Outcome) -> str:
        """What the scenario costs against the base, and whatever makes that less than the whole story."""
        difference, verdict = scenario.cost - self.base.cost, scenario.verdict(self.base)
        percent = f" ({share(abs(difference), abs(self.base.cost))})" if self.base.cost else ""
        than = f"{money(abs(difference), self.currency)}{percent} {'more' if difference > 0 else 'less'} than"
        said = [f"{scenario.name} costs {'the same as' if verdict == 'same' else than} {self.base.name}."]
        if verdict == "within the gaps":
            gaps = money(scenario.gaps_with(self.base) or 0.0, self.currency)
            said.append(f"That is smaller than the proven gaps, {gaps} together, so it may not be real.")
        elif verdict == "unproven":
            said.append("Some days have no proven bound, so the difference may be the method's.")
        if imbalances := self._imbalances(scenario):
            said.append(f"It leaves {' and '.join(imbalances)}, which the cost does not count.")
        return " ".join(said)

    def brief(self, scenario: Outcome) -> str:
        difference, verdict = scenario.cost - self.base.cost, scenario.verdict(self.base)
        change = f"{money(abs(difference), '')} {'more' if difference > 0 else 'less'}"
        said = {"same": "the same", "proven": change}.get(verdict, f"{change}, {verdict}")
        return "; ".join([said, *self._imbalances(scenario)])

    def is_plain(self, scenario: Outcome) -> bool:
        """Whether its change in cost can be quoted with no word of caution."""
        return scenario.verdict(self.base) in ("same", "proven") and not self._imbalances(scenario)

    def _imbalances(self, scenario: Outcome) -> list[str]:
        return [
            f"{amount(abs(more_mwh), 'MWh')} {'more' if more_mwh > 0 else 'less'} {what}"
            for figure, what in (("unserved_mwh", "unserved"), ("surplus_mwh", "in surplus"))
            if abs(more_mwh := scenario.total(figure) - self.base.total(figure)) >= _SAME_MWH
        ]

    def warnings(self) -> list[str]:
        return [*self.notes] + [
            f"{outcome.name} has warnings on {counted(outcome.days_with_warnings, 'day')}. The first: "
            + next(warning for record in outcome.records for warning in record.warnings)
            for outcome in self.outcomes
            if outcome.days_with_warnings
        ]

    @cached_property
    def summary(self) -> pa.Table:
        """A row per scenario. docs/studies.md says what each column means."""
        fuels = dict.fromkeys(fuel for outcome in self.outcomes for fuel in outcome.fuel_used)
        rows = [
            {
                "scenario": outcome.name,
                "cost": outcome.cost,
                "cost_change": outcome.cost - self.base.cost,
                "proven_gap": np.nan if outcome.proven_gap is None else outcome.proven_gap,
                "difference": "base" if outcome is self.base else outcome.verdict(self.base),
                **{figure: outcome.total(figure) for figure in ("demand_mwh", "unserved_mwh", "surplus_mwh")},
                "co2_t": outcome.co2_t,
                "mean_price": outcome.mean_price,
                "max_price": outcome.max_price,
                "days": len(outcome.records),
                "days_with_warnings": outcome.days_with_warnings,
                **{f"fuel_used_{fuel}": float(outcome.fuel_used[fuel]) for fuel in fuels},
            }
            for outcome in self.outcomes
        ]
        return pa.table({name: pa.array([row[name] for row in rows], from_pandas=True) for name in rows[0]})

    def summary_parquet(self) -> bytes:
        sink = pa.BufferOutputStream()
        pq.write_table(self.summary, sink)
        return bytes(sink.getvalue())

    def costs(self) -> Table:
        money_format = ",.0f" if abs(self.base.cost) >= 1000 else ",.2f"
        columns = [
            self._column("scenario", "Scenario"),
            self._column("cost", heading("Cost", self.currency), money_format),
            _signed("Change", self._values("cost_change"), money_format),
            self._column("proven_gap", "Proven gap", ",.2f"),
            self._column("difference", "Difference"),
            self._column("unserved_mwh", "Unserved (MWh)", ",.1f"),
        ]
        caption = "A difference is proven when it is larger than the scenario's gap and the base's together."
        return Table("Cost", columns, caption)

    def supply(self) -> Table:
        price = per_mwh(self.currency)
        fuels = [name.removeprefix("fuel_used_") for name in self.summary.column_names if name.startswith("fuel_used_")]
        amounts = {
            "demand_mwh": "Demand (MWh)",
            "surplus_mwh": "Surplus (MWh)",
            **{f"fuel_used_{fuel}": heading(fuel, self.fuel_units.get(fuel, "")) for fuel in fuels},
            "co2_t": "CO2 (t)",
        }
        columns = [
            self._column("scenario", "Scenario"),
            *(self._column(name, title, ",.0f") for name, title in amounts.items() if any(self._values(name))),
            self._column("mean_price", f"Mean price ({price})", ",.2f"),
            self._column("max_price", f"Highest price ({price})", ",.2f"),
        ]
        return Table("Energy, fuel and prices", columns, "The mean price is weighted by demand.")

    @cached_property
    def shifts_mwh(self) -> dict[str, Floats]:
        """Each unit's energy in each scenario, less the base's. The largest shift first, and none that is nil."""
        units = dict.fromkeys(unit for outcome in self.outcomes for unit in outcome.energy_mwh)
        shifts = {
            unit: np.array([each.energy_mwh[unit] - self.base.energy_mwh[unit] for each in self.scenarios], float)
            for unit in units
        }
        largest = {unit: np.abs(shift).max() for unit, shift in shifts.items()}
        return {unit: shifts[unit] for unit in sorted(units, key=lambda u: -largest[u]) if largest[unit] >= _SAME_MWH}

    def shifts(self) -> Table:
        units = list(self.shifts_mwh)
        columns = [
            Column("Unit", units),
            Column(self.base.name, [self.base.energy_mwh[unit] for unit in units], ",.1f"),
            *(
                _signed(scenario.name, [self.shifts_mwh[unit][number] for unit in units], ",.1f")
                for number, scenario in enumerate(self.scenarios)
            ),
        ]
        caption = "The base's energy, and each scenario's change from it." if units else "Every unit makes the same."
        return Table("Energy by unit (MWh)", columns, caption)

    def _values(self, name: str) -> list[float]:
        return list(self.summary[name].to_pylist())

    def _column(self, name: str, title: str, format: str = "") -> Column:
        return Column(title, self._values(name), format)


def _signed(title: str, changes: list[float], format: str) -> Column:
    texts = (f"{change:+{format}}" for change in changes)
    return Column(title, [text if text.strip("+-0.") else "0" for text in texts], "s")
