"""Energy, cost, fuel and CO2 by fuel, station and owner."""

from functools import cached_property
from typing import Any

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.page.table import MONEY, MW, SHARE, Column, Table, quotient, ratio, summed
from ed_engine.reports.section import Blocks, Columns, Section, Sheets, Text
from ed_engine.reports.words import day_spans, heading, listed, per_mwh

_NO_FUEL = {"thermal": "No fuel named"}  # the other kinds go by their own names


class Fuels(Section):
    def applies(self) -> bool:
        self.title = f"By {listed(list(self._labels))}" if self._labels else ""
        return bool(self._labels)

    def blocks(self) -> Blocks:
        ledger = self.ledger
        if (is_unknown := np.array([record.format_version < 2 for record in ledger.records])).any() and np.nansum(
            self._fuel_used
        ):
            days = day_spans([ledger.days[at] for at in np.flatnonzero(is_unknown)])
            yield Text(f"No fuel burnt was recorded on {days}, so fuel and CO2 leave those days out.")
        yield from self.sheets().values()

    def sheets(self) -> Sheets:
        return {f"{by.title()}s": self._table(by, is_closed=at > 0) for at, by in enumerate(self._labels)}

    def plant_columns(self) -> Columns:
        yield from (Column(by.title(), labels[-1], is_on_page=False) for by, labels in self._labels.items())
        if np.nansum(self._fuel_used):
            yield Column("Fuel burnt", np.nansum(self._fuel_used, axis=0), MW, is_on_page=False)
            yield Column("CO2 (t)", np.nansum(self._co2_t, axis=0), MW, np.nansum(self._co2_t), is_on_page=False)

    @cached_property
    def _labels(self) -> dict[str, Any]:
        """[day, plant], of each kind of label that the case gives."""
        ledger = self.ledger
        labels = {}
        if ledger.fuels.any() or np.nansum(self._fuel_used):
            kinds = np.array([_NO_FUEL.get(kind, kind.title()) for kind in ledger.kinds], object)
            labels["fuel"] = np.where(ledger.fuels == "", kinds, ledger.fuels)
        if (ledger.stations != np.array(ledger.names, object)).any():
            labels["station"] = ledger.stations
        if (owners := ledger.plants.labels("owner")).any():
            labels["owner"] = np.where(owners == "", "No owner named", owners)
        return labels

    @cached_property
    def _fuel_used(self) -> Floats:
        return np.asarray(self.ledger.plants.by_day(lambda day: day["fuel_used"].sum(axis=0)))

    @cached_property
    def _co2_t(self) -> Floats:
        return np.asarray(self.ledger.plants.by_day(lambda day: day["co2_t"].sum(axis=0)))

    def _table(self, by: str, *, is_closed: bool) -> Table:
        ledger = self.ledger
        currency = self.ledger.currency
        names, place = np.unique(self._labels[by].astype(str), return_inverse=True)

        def total(by_day: Floats) -> Floats:
            return np.bincount(place.ravel(), np.nan_to_num(by_day).ravel(), len(names)).astype(np.float64)

        day_mwh = ledger.by_day(ledger.output_mw * ledger.hours[:, None])
        energy_mwh = total(day_mwh)
        cost = total(ledger.by_day(ledger.cost))
        columns = [
            Column(by.title(), names.tolist(), total="Total"),
            summed("Energy (MWh)", energy_mwh, MW),
            summed("Share (%)", ratio(energy_mwh, energy_mwh.sum()), SHARE),
            summed(heading("Cost", currency), cost, MONEY),
            quotient(heading("Average cost", per_mwh(currency)), cost, energy_mwh, MONEY),
        ]
        for measure, is_in in self._measures().items():
            used = total(self._fuel_used * is_in)
            columns.append(summed(measure, np.where(used != 0, used, np.nan), MW))
        if (co2_t := total(self._co2_t)).any():
            recorded_mwh = total(day_mwh * ~np.isnan(self._co2_t))
            columns += [summed("CO2 (t)", co2_t, MW), quotient("CO2 (t/MWh)", co2_t, recorded_mwh, ",.3f")]
        table = Table(f"By {by}" * is_closed, columns, fold_above=15, is_closed=is_closed)
        return table.in_order(np.argsort(-energy_mwh, kind="stable"))

    def _measures(self) -> dict[str, Any]:
        """By a column's heading, the plants and days that count in it. Only fuels of one unit are added up."""
        fuels = self.ledger.fuels
        measures = dict[str, Any]()
        settings = self.report.case.settings.fuels if self.report.case else {}
        for fuel in sorted(set(fuels[np.nan_to_num(self._fuel_used) != 0])):
            unit = settings[fuel].unit if fuel in settings else ""
            name = heading("Fuel burnt", unit or fuel)
            measures[name] = measures.get(name, False) | (fuels == fuel)
        return measures
