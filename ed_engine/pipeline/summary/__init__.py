"""The few lines that sum up a day or a range of days, for a terminal, an artifact or a notification."""

from ed_engine.pipeline.summary.day import summarise_day, summarise_run
from ed_engine.pipeline.summary.days import summarise_backfill, summarise_days
from ed_engine.pipeline.summary.parts import Summary, Table, format_gap, shortened
from ed_engine.pipeline.summary.tables import set_point_table

__all__ = [
    "Summary",
    "Table",
    "format_gap",
    "set_point_table",
    "shortened",
    "summarise_backfill",
    "summarise_day",
    "summarise_days",
    "summarise_run",
]
