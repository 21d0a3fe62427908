"""Each store's level over time, its cycles, losses and spill, and the value of a stored MWh."""

from functools import cached_property

import numpy as np

from ed_engine.model import Floats, Ints
from ed_engine.reports.binding import BindingClass
from ed_engine.reports.page.colours import DISTINCT
from ed_engine.reports.page.table import MONEY, MW, Column, Table, ratio, summed, weighted_mean
from ed_engine.reports.section import MOST_DETAILS, Blocks, Notices, Section, Sheets, Text
from ed_engine.reports.words import heading, per_mwh

_MOST_LINES = 6
_END_MISSED = "short of its end level"
_COLUMNS = ("stored_mwh", "energy_capacity_mwh", "spill_mw", "storage_loss_mwh", "storage_value")


class Storage(Section):
    title = "Storage"
    binding = (BindingClass("Empty", ("empty",), "#c3b5e6", "E"), BindingClass("Full", ("full",), "#5e4b9c", "F"))
    causes = (("storage", "the stores are empty or full"),)
    powers = (("storage_mw", "Storage, net"),)

    def applies(self) -> bool:
        return "storage" in self.ledger.kinds

    def notices(self) -> Notices:
        """The end of the horizon lies past the stored tables, so this is in the runs' own words."""
        if missed := [text for record in self.ledger.records for text in record.warnings if _END_MISSED in text]:
            text = f"A store misses its end level {len(missed):,} times. The first: {missed[0]}"
            yield Text(text if len(missed) > 1 else missed[0], missed[1:MOST_DETAILS], "warning")

    def blocks(self) -> Blocks:
        periods = self.report.periods
        capacity_mwh = self._of["energy_capacity_mwh"]
        before, after = (100 * ratio(mwh, capacity_mwh) for mwh in (self._level_before_mwh, self._of["stored_mwh"]))
        shown = np.argsort(-np.nanmax(capacity_mwh, axis=0), kind="stable")[:_MOST_LINES]
        levels = []
        values = []
        for at, colour in zip(shown, DISTINCT, strict=False):
            if periods.length == "interval":
                levels.append(periods.steps(self._names[at], after[:, at], colour, before[:, at]))
            else:
                levels.append(periods.steps(self._names[at], periods.mean((before + after)[:, at] / 2), colour))
            values.append(periods.steps(self._names[at], periods.mean(self._value[:, at]), colour))
        largest = f"The largest {len(shown)}." * (len(shown) < len(self._names))
        said = "What one more would have saved, penalties aside."
        yield self._summary()
        yield [
            periods.chart("Level", "% full", levels, largest, is_named=True),
            periods.chart("Value of a stored MWh", per_mwh(self.ledger.currency), values, said, is_named=True),
        ]

    def sheets(self) -> Sheets:
        columns = [Column("Start", self.ledger.local_starts)]
        for at, name in enumerate(self._names):
            columns.append(Column(f"{name} at the end (MWh)", self._of["stored_mwh"][:, at], MW))
            value = heading(f"{name} value", per_mwh(self.ledger.currency))
            columns.append(Column(value, self._of["storage_value"][:, at], MONEY))
        return {"Storage": self._summary(), "Storage levels": Table("", columns)}

    def assumptions(self) -> list[str]:
        return ["Each day's plan looks only as far as its lookahead, and aims to leave every store at its end level."]

    @cached_property
    def _stores(self) -> Ints:
        return np.flatnonzero(self.ledger.kinds == "storage")

    @cached_property
    def _names(self) -> list[str]:
        return [self.ledger.names[plant] for plant in self._stores]

    @cached_property
    def _of(self) -> dict[str, Floats]:
        """[interval, store]; NaN on a day without the store."""
        return {column: self.ledger.plants.by_interval(column, np.nan)[:, self._stores] for column in _COLUMNS}

    @cached_property
    def _value(self) -> Floats:
        return self.report.prices.without_penalties(self._of["storage_value"])

    @cached_property
    def _level_before_mwh(self) -> Floats:
        """A day, and a redispatch, start from a level of their own, which may be a reading."""
        ledger = self.ledger
        level_mwh = np.roll(self._of["stored_mwh"], 1, axis=0)
        for first, record in zip(ledger.first_of_day, ledger.records, strict=True):
            starts = [
                (0, record.starting_state),
                *((each.interval, each.starting_state) for each in record.redispatches),
            ]
            for interval, state in starts:
                level_mwh[first + interval] = [state.stored_mwh.get(name, np.nan) for name in self._names]
        return level_mwh

    def _summary(self) -> Table:
        ledger = self.ledger
        of = self._of
        each = np.arange(len(self._names))
        output_mwh = ledger.output_mw[:, self._stores] * ledger.hours[:, None]
        is_there = ~np.isnan(of["stored_mwh"])
        first = is_there.argmax(axis=0)
        last = len(ledger) - 1 - is_there[::-1].argmax(axis=0)
        drawn_mwh = np.where(output_mwh > 0, output_mwh + of["storage_loss_mwh"], 0.0)
        columns = [
            Column("Store", self._names, total="Total"),
            summed("Capacity (MWh)", of["energy_capacity_mwh"][last, each], MW),
            summed("At the start (MWh)", self._level_before_mwh[first, each], MW),
            summed("At the end (MWh)", of["stored_mwh"][last, each], MW),
            summed("Charged (MWh)", np.maximum(-output_mwh, 0).sum(axis=0), MW),
            summed("Discharged (MWh)", np.maximum(output_mwh, 0).sum(axis=0), MW),
            summed("Losses (MWh)", np.nansum(of["storage_loss_mwh"], axis=0), MW),
            summed("Spill (MWh)", ledger.hours @ np.nan_to_num(of["spill_mw"]), MW),
            Column("Cycles", np.nansum(ratio(drawn_mwh, of["energy_capacity_mwh"]), axis=0), ",.2f"),
            Column(heading("Average value", per_mwh(ledger.currency)), weighted_mean(self._value, ledger.hours), MONEY),
        ]
        return Table("", columns, "A cycle is drawing a store's whole capacity out of it once.", fold_above=15)
