"""Each day as Awodiji, Bakare and Aliyu lay it out: plants down, intervals across, then demand, loss and cost."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.groups import Group
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page.table import MONEY, Column, Table
from ed_engine.reports.section import Blocks, Fragment, Section, Sheets
from ed_engine.reports.words import heading, per_mwh

_MOST_CELLS_BY_PLANT, _MOST_CELLS_BY_PLANT_A_DAY, _MOST_CELLS = 60_000, 15_000, 200_000
_MOST_OPEN_CELLS = 1200
_MOST_DAYS_UNGROUPED = 31
_MOST_COLUMNS = 25  # a day of hours, when the clocks go back
_BELOW = {"demand_mw": "Demand", "loss_mw": "Loss", "unserved_mw": "Unserved", "surplus_mw": "Surplus"}


class DayTable(NamedTuple):
    day: date
    starts: list[datetime]
    plants: list[str]
    output_mw: Floats  # [plant, interval]
    below: dict[str, Floats]  # by heading
    cost: float
    is_short: bool

    def blocks(self) -> Iterator[tuple[list[str], list[tuple[str, str]], list[tuple[str, str]]]]:
        """For the page, as wide as paper allows: the times, the plants' rows, and the rows below."""
        count = len(self.starts)
        width = count if count <= _MOST_COLUMNS else _MOST_COLUMNS - 1
        for at in range(0, count, width):
            part = slice(at, at + width)
            yield (
                [f"{start:%H:%M}" for start in self.starts[part]],
                [(name, _cells(row[part], 1)) for name, row in zip(self.plants, self.output_mw, strict=True)],
                [(name, _cells(row[part], _decimals(name, row))) for name, row in self.below.items()],
            )


class EachDay(Section):
    title = "Each day"

    def blocks(self) -> Blocks:
        days, caption = _day_tables(self.ledger, self.report.groups)
        is_long = len(days) > _MOST_DAYS_UNGROUPED
        months = [(month, list(own)) for month, own in groupby(days, lambda each: f"{each.day:%B %Y}" * is_long)]
        are_open = sum(day.output_mw.size for day in days) <= _MOST_OPEN_CELLS and not is_long
        looks = {"are_open": are_open, "is_wide": are_open and max(len(day.starts) for day in days) > 12}
        yield Fragment(
            "each_day.html", {"months": months, "caption": caption, "currency": self.ledger.currency} | looks
        )

    def sheets(self) -> Sheets:
        """The days, one under another. An hour that the clocks repeat has a column of its own."""
        if self.ledger.output_mw.size > _MOST_CELLS_BY_PLANT:
            return {}
        days = []
        labels = []
        cells = []
        for table in _day_tables(self.ledger, [])[0]:
            times = [f"{start:%H:%M}{' again' * start.fold}" for start in table.starts]
            plants = zip((f"{name} (MW)" for name in table.plants), table.output_mw, strict=True)
            for label, row in (*plants, *table.below.items()):
                days.append(table.day)
                labels.append(label)
                cells.append(dict(zip(times, row.tolist(), strict=True)))
        all_times = sorted({time for row in cells for time in row})
        columns = [Column(time, [row.get(time) for row in cells], MONEY) for time in all_times]
        return {"Each day": Table("Each day", [Column("Day", days), Column("Plant", labels), *columns])}


def _day_tables(ledger: Ledger, groups: list[Group]) -> tuple[list[DayTable], str]:
    """With a caption. A long range shows groups of plants, and a very long one its short and its latest days."""
    names = ledger.names
    output_mw = ledger.output_mw
    said = [f"Output in MW. Times are in {ledger.timezone}."]
    most = min(_MOST_CELLS_BY_PLANT, _MOST_CELLS_BY_PLANT_A_DAY * len(ledger.days))
    if output_mw.size > most and 0 < len(groups) < len(names):
        names = [group.name for group in groups]
        output_mw = np.column_stack([group.total(output_mw) for group in groups])
        said.append("Plants are grouped as in the chart; the workbook has each.")
    below = {f"{name} (MW)": ledger[column] for column, name in _BELOW.items()}
    below[heading("Cost per hour", ledger.currency)] = ledger["cost"] / ledger.hours
    below[heading("Price", per_mwh(ledger.currency))] = ledger["price"]

    records = ledger.records
    cells_a_day = (len(names) + len(below)) * max(record.intervals_published for record in records)
    shown = sorted(range(len(records)), key=lambda day: (records[day].is_alarming, day))[
        -max(_MOST_CELLS // cells_a_day, 1) :
    ]
    if len(shown) < len(records):
        said.append(f"Only {len(shown):,} days fit: those that are short, then the latest. Report fewer for the rest.")
    tables = []
    for day in sorted(shown):
        at = slice(ledger.first_of_day[day], ledger.first_of_day[day] + records[day].intervals_published)
        rows = {name: row[at] for name, row in below.items() if row[at].any() or not name.startswith(("Uns", "Sur"))}
        starts = ledger.local_starts[at]
        record = records[day]
        tables.append(DayTable(ledger.days[day], starts, names, output_mw[at].T, rows, record.cost, record.is_alarming))
    return tables, " ".join(said)


def _decimals(name: str, values: Floats) -> int:
    return 1 if name.endswith("(MW)") else 0 if np.abs(values).min() >= 10_000 else 2


def _cells(values: Floats, decimals: int) -> str:
    """Markup, of numbers only: a template's loop would take five times as long over a year of them."""
    return (f"<td>{{:z,.{decimals}f}}" * len(values)).format(*values.tolist())
