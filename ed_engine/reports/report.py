"""What a report is about, and what its sections share."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from ed_engine.inputs.case.loaded import Case
from ed_engine.reports.binding import BindingClass, binding_classes
from ed_engine.reports.groups import Group, plant_groups
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.periods import Periods
from ed_engine.reports.prices import Prices
from ed_engine.reports.saving import Saving
from ed_engine.reports.section import Section
from ed_engine.reports.words import span
from ed_engine.store import Run

_ALWAYS = {"demand_mw": "Demand", "loss_mw": "Losses", "unserved_mw": "Unserved"}


class DayStanding(NamedTuple):
    day: date
    state: str
    reason: str


@dataclass(frozen=True, eq=False)
class Report:
    ledger: Ledger
    section_types: Sequence[type[Section]]
    case: Case | None = None  # adds the assumptions that only a case file tells
    standings: Sequence[DayStanding] = ()  # of every day asked for, stored or not; none with no store
    saving: Saving | None = None
    plans: Sequence[Run] = ()  # the day-ahead plans of the days that were redispatched
    is_as_issued: bool = False

    @property
    def name(self) -> str:
        return self.ledger.records[-1].case

    @property
    def days_asked(self) -> list[date]:
        return [each.day for each in self.standings] or self.ledger.days

    @property
    def span(self) -> str:
        return span(self.days_asked[0], self.days_asked[-1]) + " as issued" * self.is_as_issued

    @cached_property
    def sections(self) -> list[Section]:
        """Those that apply, in the order of the page."""
        return [section for section in (each(self) for each in self.section_types) if section.applies()]

    @cached_property
    def periods(self) -> Periods:
        return Periods.at_most(self.ledger)

    @cached_property
    def groups(self) -> list[Group]:
        return plant_groups(self.ledger)

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.ledger, [section.moves_price for section in self.sections])

    @cached_property
    def binding_classes(self) -> list[BindingClass]:
        return binding_classes(self.ledger, (own for each in self.section_types for own in each.binding))

    @cached_property
    def powers(self) -> dict[str, str]:
        """By column of the intervals table, the name of each power that is totalled."""
        named = {"demand_mw": "", "thermal_mw": "Thermal", "hydro_mw": "Hydro"}
        named |= {column: name for section in self.sections for column, name in section.powers}
        named |= _ALWAYS | {"surplus_mw": "Surplus"}
        return {column: name for column, name in named.items() if column in _ALWAYS or self.ledger[column].any()}
