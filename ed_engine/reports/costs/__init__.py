"""The cost report of a range of stored days."""

from ed_engine.reports.costs.against import OtherStretch, Saving
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.report import Report
from ed_engine.reports.costs.sheets import workbook_of
from ed_engine.reports.costs.web import page_of

__all__ = ["Ledger", "OtherStretch", "Report", "Saving", "page_of", "workbook_of"]
