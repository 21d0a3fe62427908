"""What the page, the workbook and the terminal all say, worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ed_engine.inputs.case.loaded import Case
from ed_engine.reports.costs.against import Saving
from ed_engine.reports.costs.assumptions import assumptions_of
from ed_engine.reports.costs.attention import DayStanding, Notice, notices_of
from ed_engine.reports.costs.headline import Totals
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.prices import Prices
from ed_engine.reports.costs.totals import days_table, plants_table, weeks_table
from ed_engine.reports.costs.worth import worth_table
from ed_engine.reports.page import Table
from ed_engine.reports.words import span


@dataclass(frozen=True, eq=False)
class Report:
    case: Case
    ledger: Ledger
    standings: Sequence[DayStanding]  # of every day asked for, stored or not
    saving: Saving | None = None

    @property
    def title(self) -> str:
        return f"{self.case.name}, {self.span}"

    @property
    def span(self) -> str:
        return span(self.standings[0].day, self.standings[-1].day)

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.ledger)

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.ledger, self.case.sources.units.fleet)

    @cached_property
    def notices(self) -> list[Notice]:
        return notices_of(self.ledger, self.standings)

    @cached_property
    def assumptions(self) -> list[str]:
        return assumptions_of(self.case, self.ledger)

    @cached_property
    def days(self) -> Table:
        standings = {each.day: each.state + ", forecast" * each.forecast for each in self.standings}
        return days_table(self.ledger, standings)

    @cached_property
    def weeks(self) -> Table:
        return weeks_table(self.ledger)

    @cached_property
    def plants(self) -> Table:
        return plants_table(self.ledger)

    @cached_property
    def worth(self) -> Table:
        return worth_table(self.ledger, self.prices.on_penalty_day)

    @cached_property
    def comparison(self) -> list[str]:
        stale = [each.day for each in self.standings if each.state == "stale"]
        return self.saving.sentences(stale) if self.saving else []

    def headline(self) -> list[str]:
        return [f"{self.title}: {self.totals.sentence()}", *(notice.text for notice in self.notices)]
