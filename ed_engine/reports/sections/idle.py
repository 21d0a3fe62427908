"""Capacity that stood idle, by cause."""

import re
from functools import cached_property

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.binding import BindingClass
from ed_engine.reports.page.colours import PALE
from ed_engine.reports.page.table import MW, SHARE, Column, Table, ratio, summed
from ed_engine.reports.section import Blocks, Section, Sheets, Text
from ed_engine.reports.words import day_spans

_IDLE_COLUMN = re.compile(r"idle_(\w+)_mw")
_LOOKS = {
    "outage": ("On outage", "#5f4b4b"),
    "declared": ("Declared unavailable", "#8e6bb0"),
    "limit": ("Held by a limit", "#cf7a3a"),
    "ramp": ("Ramp-limited", "#f2c14e"),
    "not_needed": ("Not needed", PALE),
}
_IN_EVERY_FLEET = ("ramp", "not_needed")


class Idle(Section):
    title = "Idle capacity"
    binding = (
        BindingClass("At its declared cap", ("declared",), "#b79fd4", "D"),
        BindingClass("At its declared minimum", ("declared_minimum",), "#d9cdea", "d"),
    )

    def applies(self) -> bool:
        return any(self._energy_mwh(cause).any() for cause in self._causes if cause not in _IN_EVERY_FLEET)

    def blocks(self) -> Blocks:
        ledger = self.ledger
        periods = self.report.periods
        idle_mw = {cause: ledger.plants.sum_across(f"idle_{cause}_mw") for cause in self._by_plant_mwh}
        bars = [periods.bars(_looks(cause)[0], periods.mean(mw), _looks(cause)[1]) for cause, mw in idle_mw.items()]
        said = "The causes add up to capacity less output."
        said += " A limit may also be a full line, or energy that has run out." * ("limit" in idle_mw)
        yield [periods.chart("Idle, by cause", "MW", bars, said, is_named=True), self._by_cause()]
        if older := [day for day, record in zip(ledger.days, ledger.records, strict=True) if record.format_version < 2]:
            yield Text(f"Left out, as stored before causes were recorded: {day_spans(older)}.")

    def sheets(self) -> Sheets:
        columns = [summed(f"{_looks(cause)[0]} (MWh)", mwh, MW) for cause, mwh in self._by_plant_mwh.items()]
        by_plant = Table("Idle by plant", [Column("Plant", self.ledger.names, total="Total"), *columns])
        return {"Idle": self._by_cause(), "Idle by plant": by_plant}

    @cached_property
    def _causes(self) -> list[str]:
        return [match[1] for column in self.ledger.plants.columns if (match := _IDLE_COLUMN.fullmatch(column))]

    @cached_property
    def _by_plant_mwh(self) -> dict[str, Floats]:
        return {cause: energy_mwh for cause in self._causes if (energy_mwh := self._energy_mwh(cause)).any()}

    def _energy_mwh(self, cause: str) -> Floats:
        return self.ledger.plants.energy(f"idle_{cause}_mw").round(6)

    def _by_cause(self) -> Table:
        """What plants declared is split by the causes that they gave."""
        ledger = self.ledger
        energy_mwh = dict[str, float]()
        for cause, by_plant_mwh in self._by_plant_mwh.items():
            rest_mwh = by_plant_mwh.sum()
            if cause == "declared":
                rows = ledger.rows("schedule", "declared_cause", "idle_declared_mw")
                given = (rows["idle_declared_mw"] * rows["hours"]).groupby(rows["declared_cause"]).sum()
                energy_mwh |= {f"Declared: {words}": mwh for words, mwh in given.sort_values(ascending=False).items()}
                rest_mwh -= given.sum()
            energy_mwh[_looks(cause)[0]] = rest_mwh
        names = [name for name, mwh in energy_mwh.items() if abs(mwh) > 1e-3]
        values_mwh = np.array([energy_mwh[name] for name in names])
        recorded_h = ledger.by_day(ledger.hours) @ [record.format_version > 1 for record in ledger.records]
        columns = [
            Column("Cause", names, total="Total"),
            summed("Energy (MWh)", values_mwh, MW),
            summed("Average (MW)", values_mwh / recorded_h, MW),
            summed("Share (%)", ratio(values_mwh, values_mwh.sum()), SHARE),
        ]
        return Table("In all", columns, fold_above=15)


def _looks(cause: str) -> tuple[str, str]:
    return _LOOKS.get(cause, (f"Held for {cause.replace('_', ' ')}", "#3fa7a0"))
