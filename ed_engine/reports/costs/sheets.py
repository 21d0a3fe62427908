"""The report as an Excel workbook."""

import numpy as np

from ed_engine.reports.costs.attention import remarks_of, short_intervals_table
from ed_engine.reports.costs.day_tables import day_tables
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.prices import Prices
from ed_engine.reports.costs.report import Report
from ed_engine.reports.costs.totals import MONEY, MW, powers_in, summed
from ed_engine.reports.costs.worth import water_values
from ed_engine.reports.page import Column, Table
from ed_engine.reports.words import day_spans, heading, per_mwh
from ed_engine.reports.workbook import MOST_COLUMNS, MOST_ROWS, encode_workbook

_MOST_OUTPUT_CELLS = 5_000_000
_MOST_DAY_TABLE_CELLS = 60_000


def workbook_of(report: Report) -> bytes:
    ledger, saving = report.ledger, report.saving
    sheets = {"Days": report.days, "Weeks": report.weeks, "Plants": report.plants, "Limits": report.worth}
    sheets |= {"Short": short_intervals_table(ledger), "Water value": _water(ledger)}
    if saving:
        sheets |= {"Saving by day": saving.by_day(), "Saving by plant": saving.by_plant()}
        sheets["Broken limits"] = saving.broken_limits()
    left_out = []
    if ledger.output_mw.size <= _MOST_DAY_TABLE_CELLS:
        sheets["Each day"] = _each_day(ledger)
    if len(ledger) < MOST_ROWS:
        sheets["Intervals"] = _intervals(ledger, report.prices)
    else:
        left_out.append("Intervals")
    if "Intervals" in sheets and ledger.output_mw.size <= _MOST_OUTPUT_CELLS and len(ledger.names) < MOST_COLUMNS:
        sheets["Output"] = _output(ledger)
    else:
        left_out.append("Output")
    sheets = {"Summary": _summary(report), "Notes": _notes(report, left_out), **sheets}
    return encode_workbook({name: table for name, table in sheets.items() if table})


def _summary(report: Report) -> Table:
    ledger, totals, currency = report.ledger, report.totals, report.ledger.currency
    rows: dict[str, tuple[object, str]] = {
        "Case": (report.case.name, ""),
        "First day": (report.standings[0].day, ""),
        "Last day": (report.standings[-1].day, ""),
        "Time zone": (ledger.timezone, ""),
        "Days counted": (len(ledger.days), ",.0f"),
        heading("Total cost", currency): (totals.cost, MONEY),
    }
    if ledger.has_commitment:
        rows[heading("Of which starts", currency)] = (ledger["start_cost"].sum(), MONEY)
    rows["Energy served (MWh)"] = (totals.served_mwh, MW)
    rows[heading("Average cost", per_mwh(currency))] = (totals.cost_per_mwh, MONEY)
    rows |= {f"{name} (MWh)": (ledger.energy_mwh(column), MW) for column, name in powers_in(ledger).items()}
    rows["Widest proven gap of a day (%)"] = ("not proven" if totals.widest_gap is None else totals.widest_gap, ".4%")
    if report.saving:
        rows[heading(f"Saving against {report.saving.other_name}", currency)] = (report.saving.saved, MONEY)
    values, formats = zip(*rows.values(), strict=True)
    return Table("Summary", [Column("Figure", list(rows)), Column("Value", values, MONEY, formats=formats)])


def _notes(report: Report, left_out: list[str]) -> Table:
    rows = [("Attention", text) for notice in report.notices for text in (notice.text, *notice.details)]
    rows += [("Comparison", text) for text in report.comparison]
    rows += [("Assumption", text) for text in report.assumptions]
    rows.append(("Limits", report.worth.caption))
    rows += [
        ("Left out", f"The sheet {name} would be too large. Report fewer days, or read the Parquet.")
        for name in left_out
    ]
    rows += [(f"Run of {day_spans(days, 2)}", remark) for remark, days in remarks_of(report.ledger).items()]
    about, texts = zip(*rows, strict=True)
    return Table("Notes", [Column("About", about), Column("Note", texts)])


def _water(ledger: Ledger) -> Table:
    values = water_values(ledger)
    columns = [Column(heading(name, per_mwh(ledger.currency)), by_day, MONEY) for name, by_day in values.items()]
    return Table("Water value", [Column("Day", ledger.days if values else []), *columns])


def _each_day(ledger: Ledger) -> Table:
    """The page's day tables, one under another. An hour that the clocks repeat has a column of its own."""
    days, labels, cells = [], [], []
    for table in day_tables(ledger, [])[0]:
        times = [f"{start:%H:%M}{' again' * start.fold}" for start in table.starts]
        plants = zip((f"{name} (MW)" for name in table.plants), table.output_mw, strict=True)
        for label, row in (*plants, *table.below.items()):
            days.append(table.day)
            labels.append(label)
            cells.append(dict(zip(times, row.tolist(), strict=True)))
    all_times = sorted({time for row in cells for time in row})
    columns = [Column(time, [row.get(time) for row in cells], MONEY) for time in all_times]
    return Table("Each day", [Column("Day", days), Column("Plant", labels), *columns])


def _intervals(ledger: Ledger, prices: Prices) -> Table:
    currency, starts = ledger.currency, ledger.local_starts
    columns = [
        Column(f"Start ({ledger.timezone})", starts, total="Total"),
        Column(
            "UTC offset (h)",
            [offset.total_seconds() / 3600 for start in starts if (offset := start.utcoffset()) is not None],
            ".2f",
        ),
        summed("Length (h)", ledger.hours, ",.2f"),
        *(Column(f"{name} (MW)", ledger[column], MW) for column, name in powers_in(ledger).items()),
        summed(heading("Cost", currency), ledger["cost"], MONEY),
        Column(heading("Price", per_mwh(currency)), ledger["price"], MONEY),
    ]
    if ledger.has_commitment:
        columns.append(summed(heading("Start cost", currency), ledger["start_cost"], MONEY))
    if ledger["reserve_required_mw"].any():
        columns += [
            Column("Reserve required (MW)", ledger["reserve_required_mw"], MW),
            Column("Reserve held (MW)", ledger["reserve_mw"], MW),
            Column(heading("Reserve price", per_mwh(currency)), ledger["reserve_price"], MONEY),
        ]
    if (ledger["demand_source"] != "data").any():
        columns.append(Column("Demand source", ledger["demand_source"]))
    if len(unusual := np.flatnonzero(prices.is_negative | prices.is_spike).tolist()):
        reasons = {t: prices.reason(t) for t in unusual}
        columns.append(Column("Why the price stands out", [reasons.get(t) for t in range(len(ledger))]))
    return Table("Intervals", columns)


def _output(ledger: Ledger) -> Table:
    columns = [Column(f"{name} (MW)", mw, MW) for name, mw in zip(ledger.names, ledger.output_mw.T, strict=True)]
    return Table("Output", [Column(f"Start ({ledger.timezone})", ledger.local_starts), *columns])
