"""N-1 security: the lines that one outage would overload, and the outage behind each."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ed_engine.reports.page.table import MW, Table
from ed_engine.reports.section import MOST_DETAILS, Blocks, Notices, Section, Sheets, Text
from ed_engine.reports.sections.grid.congestion import MOST_ROWS
from ed_engine.reports.words import counted


class Security(Section):
    says = "^N-1 passed over"

    def applies(self) -> bool:
        return any("lines" in run.parquet for run in self.ledger.runs)

    def notices(self) -> Notices:
        if len(rows := self._rows):
            said = [
                f"{line}, by up to {excess} MW at {when}, if {lost} is lost."
                for line, lost, _, excess, when in self._table.rows(MOST_DETAILS)
            ]
            often = self.ledger.how_often(np.isin(np.arange(len(self.ledger)), rows["interval"]))
            yield Text(
                f"One outage would overload {counted(rows['line'].nunique(), 'line')} in {often}.", said, "warning"
            )

    def blocks(self) -> Blocks:
        yield replace(self._table, fold_above=12, most_rows=MOST_ROWS)

    def sheets(self) -> Sheets:
        return {"Overloads": self._table}

    def assumptions(self) -> list[str]:
        remarks = (text for record in self.ledger.records for text in record.remarks if re.match(self.says, text))
        return list(dict.fromkeys(remarks))[:MOST_DETAILS]

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = self.ledger.rows("lines", "worst_outage", "line", "overload_mw")
        return rows[rows["overload_mw"] > 0].sort_values("overload_mw", ascending=False, kind="stable")

    @cached_property
    def _table(self) -> Table:
        pairs = self._rows.groupby(["line", "worst_outage"], sort=False)
        worst = pairs.agg({"hours": "sum", "overload_mw": "first", "interval": "first"}).reset_index()
        rows = [(*row, self.ledger.local_starts[interval]) for *row, interval in worst.itertuples(index=False)]
        formats = {"Line": "", "After losing": "", "Time (h)": MW, "Worst overload (MW)": MW, "At": ""}
        return Table.of_rows("Overloads after one outage", formats, rows, "Above the line's emergency rating.")
