"""What a section may add to a report. It overrides only what it has something to say on."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ed_engine.model import Floats
from ed_engine.reports.binding import BindingClass
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page import Chart, Column, Table
from ed_engine.reports.words import amount

if TYPE_CHECKING:
    from ed_engine.reports.report import Report

MOST_DETAILS = 3


class Text(NamedTuple):
    text: str
    details: Sequence[str] = ()
    tone: str = ""  # of a notice: "bad", "warning", or none for what is stated and is no alarm


class Fragment(NamedTuple):
    template: str  # of the section's own, in sections/
    values: Mapping[str, Any]


Blocks = Iterable[Text | Table | Sequence[Chart | Table] | Fragment]  # those in one list stand side by side
Notices = Iterable[Text]
Columns = Iterable[Column]
Sheets = Mapping[str, Table]


class Section:
    title: str = ""  # of its part of the page
    if_unused: str = ""  # an assumption, where the section does not apply
    says: str = ""  # a pattern of the runs' remarks that it gives in its own words
    binding: tuple[BindingClass, ...] = ()  # how a plant that its rule holds is drawn
    causes: tuple[tuple[str, str], ...] = ()  # stored causes of a shortfall, with the words after "because"
    powers: tuple[tuple[str, str], ...] = ()  # columns of the intervals table, with their names among the totals

    def __init__(self, report: "Report") -> None:
        self.report = report
        self.ledger = report.ledger

    def applies(self) -> bool:
        return True

    def notices(self) -> Notices:
        return ()

    def blocks(self) -> Blocks:
        """An empty table is left out, and so is a section with no block."""
        return ()

    def sheets(self) -> Sheets:
        return {}

    def assumptions(self) -> Iterable[str]:
        return ()

    def notes(self) -> Iterable[tuple[str, str]]:
        """Rows of the sheet Notes: what each is about, and its text."""
        return ()

    def moves_price(self, interval: int) -> str:
        """A clause, where its rule is behind that interval's price."""
        return ""

    def plant_columns(self) -> Columns:
        return ()

    def interval_columns(self) -> Columns:
        return ()


def spell_details(ledger: Ledger, power_mw: Floats, state: str, why: Any) -> list[str]:
    """Each unbroken spell in which the power is above zero, or only the worst of many. `why` is by interval."""
    spells = ledger.spells(power_mw > 0)
    shown = spells if len(spells) <= MOST_DETAILS else [max(spells, key=lambda spell: power_mw[spell].max())]
    said = []
    for spell in shown:
        worst = int(spell[power_mw[spell].argmax()])
        size = f"{amount(power_mw[worst], 'MW')} {state}"
        if len(spell) > 1:
            size = f"up to {size}, at {ledger.local_starts[worst]:%H:%M}"
        said.append(f"{ledger.span_label(spell)}: {size}. {why[worst]}")
    return said if len(shown) == len(spells) else [f"The worst of {len(spells):,} spells is {said[0]}"]
