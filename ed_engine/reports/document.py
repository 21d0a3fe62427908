"""A report's sections, put together as a page, a workbook, a figure or a few sentences."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from ed_engine.inputs.case.loaded import Case
from ed_engine.reports.charts import output_chart
from ed_engine.reports.headline import Headline
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page import Table, render_page
from ed_engine.reports.report import Report
from ed_engine.reports.section import Text
from ed_engine.reports.sections import SECTIONS, Against
from ed_engine.reports.workbook import encode_workbook, fits
from ed_engine.store import Run

_FIRST_SHEETS = ("Summary", "Notes", "Days", "Weeks", "Plants")
_TONES = ("bad", "warning", "")


class Document:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.headline = Headline(report)

    @classmethod
    def of(cls, runs: Sequence[Run], case: Case | None = None, plans: Sequence[Run] = ()) -> "Document":
        """`runs` are in the order of their days. `plans` are the day-ahead plans of those that were redispatched."""
        return cls(Report(Ledger(runs), SECTIONS, case, plans=plans))

    @cached_property
    def notices(self) -> list[Text]:
        """The gravest first."""
        notices = [notice for section in self.report.sections for notice in section.notices()]
        return sorted(notices, key=lambda notice: _TONES.index(notice.tone))

    def sentences(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """For a terminal: the totals and what needs attention; then the comparison, if there is one."""
        compared = [notice for each in self.report.sections if isinstance(each, Against) for notice in each.notices()]
        said = (self.headline.sentence(), *(notice.text for notice in self.notices if notice not in compared))
        return said, tuple(text for notice in compared for text in (notice.text, *notice.details))

    def page(self, plotly_file: str = "") -> bytes:
        """One file that needs no other, unless it is to load Plotly from `plotly_file`."""
        parts = [(section.title, [block for block in section.blocks() if block]) for section in self.report.sections]
        return render_page(
            Path(__file__).with_name("report.html"),
            title=f"{self.report.name}, {self.report.span}",
            plotly_file=plotly_file,
            headline=self.headline,
            notices=self.notices,
            output_chart=output_chart(self.report.periods, self.report.groups),
            parts=[(title, blocks) for title, blocks in parts if blocks],
        )

    def workbook(self) -> bytes:
        sheets = {"Summary": self.headline.summary()}
        notes = [
            ("Attention" if each.tone else "Of note", text)
            for each in self.notices
            for text in (each.text, *each.details)
        ]
        for section in self.report.sections:
            sheets |= section.sheets()
            notes += section.notes()
        for name in [name for name, table in sheets.items() if not fits(table)]:
            notes.append(("Left out", f"The sheet {name} would be too large. Report fewer days, or read the Parquet."))
            del sheets[name]
        sheets["Notes"] = Table.of_rows("", {"About": "", "Note": ""}, notes)
        return encode_workbook({name: sheets[name] for name in (*_FIRST_SHEETS, *sheets) if sheets.get(name)})

    def figure(self) -> Any:
        """The main chart, as a plotly.graph_objects.Figure."""
        return output_chart(self.report.periods, self.report.groups).figure()
