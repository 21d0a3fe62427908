"""What each area asked for and was allotted."""

from functools import cached_property

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.charts import largest_apart
from ed_engine.reports.page.colours import INK
from ed_engine.reports.page.table import MONEY, MW, SHARE, Column, Table, quotient, ratio, summed, weighted_mean
from ed_engine.reports.panel import Panel
from ed_engine.reports.section import Blocks, Section, Sheets
from ed_engine.reports.words import heading, per_mwh

_SHARE_THAT_SHOWS = 0.005  # of demand; with less unserved, a chart of what was allotted would be one of demand


class Areas(Section):
    title = "Areas"

    def applies(self) -> bool:
        return len(self._areas) > 0

    def blocks(self) -> Blocks:
        periods = self.report.periods
        yield self._summary()
        if self.ledger.energy_mwh("unserved_mw") > _SHARE_THAT_SHOWS * self.ledger.energy_mwh("demand_mw"):
            apart = largest_apart(self._areas.names, self._served_mw)
            traces = [periods.bars(name, periods.mean(served_mw), colour) for name, served_mw, colour in apart]
            traces.append(periods.steps("Demand", periods.mean(self.ledger["demand_mw"]), INK))
            yield [periods.chart("Allotted to each area", "MW", traces)]

    def sheets(self) -> Sheets:
        columns = [
            Column(f"{name} (MW)", mw, MW) for name, mw in zip(self._areas.names, self._served_mw.T, strict=True)
        ]
        return {"Areas": self._summary(), "Allotted": Table("", [Column("Start", self.ledger.local_starts), *columns])}

    @cached_property
    def _areas(self) -> Panel:
        return self.ledger.panel("areas", "area")

    @cached_property
    def _served_mw(self) -> Floats:
        return np.asarray(self._areas.by_interval("served_mw"))

    def _summary(self) -> Table:
        areas = self._areas
        hours = self.ledger.hours
        demand_mw = areas.by_interval("demand_mw")
        unserved_mw = areas.by_interval("unserved_mw")
        served_mwh = hours @ self._served_mw
        columns = [
            Column("Area", areas.names, total="Total"),
            summed("Demand (MWh)", hours @ demand_mw, MW),
            summed("Allotted (MWh)", served_mwh, MW),
            summed("Share of supply (%)", ratio(served_mwh, served_mwh.sum()), SHARE),
        ]
        if unserved_mw.any():
            columns.append(summed("Unserved (MWh)", hours @ unserved_mw, MW))
            columns.append(quotient("Demand met (%)", served_mwh, hours @ demand_mw, SHARE))
            columns.append(Column("Time short (h)", hours @ (unserved_mw > 0), MW))
        price = np.where(
            unserved_mw > 0, np.nan, self.report.prices.without_penalties(areas.by_interval("price", np.nan))
        )
        caption = ""
        if (np.fmax.reduce(price, axis=1) > np.fmin.reduce(price, axis=1)).any():
            average = weighted_mean(price, np.maximum(demand_mw, 0) * hours[:, None])
            columns.append(Column(heading("Average price", per_mwh(self.ledger.currency)), average, MONEY))
            caption = "Prices are weighted by demand, and leave out those that a penalty sets."
        return Table("", columns, caption, fold_above=15)
