"""The report as one HTML page."""

from itertools import groupby
from pathlib import Path

from ed_engine.reports.costs import charts
from ed_engine.reports.costs.assumptions import duration, energy_caveat
from ed_engine.reports.costs.attention import short_intervals_table
from ed_engine.reports.costs.day_tables import day_tables
from ed_engine.reports.costs.groups import plant_groups
from ed_engine.reports.costs.loading import loading_charts
from ed_engine.reports.costs.options import options_of
from ed_engine.reports.costs.periods import Periods
from ed_engine.reports.costs.report import Report
from ed_engine.reports.costs.worth import water_table
from ed_engine.reports.page import render_page
from ed_engine.reports.words import counted, listed

_MOST_OPEN_CELLS = 3000  # after the first day
_MOST_DAYS_UNGROUPED = 31


def page_of(report: Report) -> bytes:
    ledger, saving = report.ledger, report.saving
    periods, groups = Periods.at_most(ledger, charts.MOST_PERIODS), plant_groups(ledger)
    days, days_caption = day_tables(ledger, groups)
    is_long = len(days) > _MOST_DAYS_UNGROUPED
    return render_page(
        Path(__file__).with_name("report.html"),
        title=report.title,
        report=report,
        facts=_facts(report),
        cards=report.totals.cards(energy_caveat(report.case)),
        output_chart=charts.output_chart(periods, groups),
        price_chart=charts.price_chart(periods, report.prices),
        cost_charts=[charts.cost_over_time_chart(ledger, groups), charts.cost_by_plant_chart(ledger, groups)],
        loading_charts=loading_charts(ledger),
        water=water_table(ledger),
        options=list(options_of(periods, report.prices)),
        saving_charts=charts.saving_charts(saving) if saving else [],
        short_intervals=short_intervals_table(ledger),
        months=[(month, list(own)) for month, own in groupby(days, lambda each: f"{each.day:%B %Y}" * is_long)],
        days_caption=days_caption,
        days_are_open=sum(day.output_mw.size for day in days[1:]) <= _MOST_OPEN_CELLS and not is_long,
        is_wide=max(len(day.starts) for day in days) > 12,
    )


def _facts(report: Report) -> list[str]:
    ledger = report.ledger
    methods = listed(sorted({record.method for record in ledger.records}))
    return [
        report.span,
        counted(len(ledger.names), "plant"),
        f"intervals of {duration(report.case.interval_s)}",
        f"{ledger.timezone} time",
        f"method {methods}",
    ]
