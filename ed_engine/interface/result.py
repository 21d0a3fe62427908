"""Audited days as DataFrames, a chart and a report."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from ed_engine.inputs.case.loaded import Case
from ed_engine.model import InputError
from ed_engine.reports.words import amount, counted, gap_text, money
from ed_engine.store import TABLES, Run
from ed_engine.store.disk import write_files

if TYPE_CHECKING:
    from ed_engine.reports.document import Document

_DAY_COLUMNS = ("cost", "demand_mwh", "unserved_mwh", "surplus_mwh", "status", "gap", "method", "run_id")


class Result:
    """What `dispatch` and `open_store` return.

    Each table of a store is an attribute of the same name: `schedule`, `intervals`, `limits` and so on. One that the
    case does not use is empty. Every DataFrame is made afresh, so editing it changes nothing here.
    """

    def __init__(self, runs: Sequence[Run], case: Case | None = None, plans: Sequence[Run] = ()) -> None:
        self._runs, self._case, self._plans = tuple(runs), case, plans
        self._records = [run.record for run in runs]
        self._tables: dict[str, pa.Table] = {}

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise AttributeError(f"A Result has no attribute {name!r}", name=name, obj=self)
        frame: pd.DataFrame = self._table(name).to_pandas()
        return frame

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *TABLES]

    def __repr__(self) -> str:
        first, last = self._records[0], self._records[-1]
        days = " to ".join(dict.fromkeys(filter(None, [first.day, last.day])))
        unserved_mwh = sum(record.unserved_mwh for record in self._records)
        parts = [
            days or counted(first.intervals_published, "interval"),
            f"cost {money(self.cost, first.currency)}",
            f"{amount(unserved_mwh, 'MWh')} unserved" if unserved_mwh else "",
            "no proven bound" if self.gap is None else f"within {gap_text(self.gap)} of optimal",
        ]
        return f"<Result of {first.case}: {', '.join(filter(None, parts))}>"

    @property
    def cost(self) -> float:
        """Of production and starts, without penalties or lookahead."""
        return sum(record.cost for record in self._records)

    @property
    def gap(self) -> float | None:
        """The widest proven gap of any day, as a fraction. None if some day has no bound."""
        gaps = [record.gap for record in self._records if record.gap is not None]
        return max(gaps) if len(gaps) == len(self._records) else None

    @property
    def findings(self) -> list[str]:
        """What was given up or assumed, in sentences."""
        return list(dict.fromkeys(finding for record in self._records for finding in record.findings))

    @property
    def days(self) -> pd.DataFrame:
        """A row per day, with its cost and its proof."""
        columns = {name: [getattr(record, name) for record in self._records] for name in _DAY_COLUMNS}
        index = pd.DatetimeIndex([record.day or pd.NaT for record in self._records], name="day")
        return pd.DataFrame(columns, index).astype({"gap": float})

    @property
    def output_mw(self) -> pd.DataFrame:
        """Time × unit, in the fleet's order. NaN on the days when a unit is not in the fleet."""
        rows: pd.DataFrame = self._table("schedule").select(["start", "unit", "output_mw"]).to_pandas()
        return rows.pivot(index="start", columns="unit", values="output_mw").reindex(columns=rows["unit"].unique())

    def plot(self) -> Any:
        """Output against demand, as a Plotly figure."""
        return self._document().figure()

    def report(self, path: Path | str) -> Path:
        """Write the report: a page for .html, or a workbook for .xlsx."""
        path = Path(path).expanduser()
        if (suffix := path.suffix.lower()) not in (".html", ".htm", ".xlsx"):
            raise InputError(f"A report cannot be written as {path.name!r}. End its name in .html or .xlsx.")
        document = self._document()
        write_files(path.parent, {path.name: document.workbook() if suffix == ".xlsx" else document.page()})
        return path

    def _table(self, name: str) -> pa.Table:
        if name not in self._tables:
            self._tables[name] = pa.concat_tables([run.table(name) for run in self._runs])
        return self._tables[name]

    def _document(self) -> "Document":
        from ed_engine.reports.document import Document

        return Document.of(self._runs, self._case, plans=self._plans)
