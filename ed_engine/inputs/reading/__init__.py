"""One reader for all tables and one for all time series, as operators and planners keep them."""

from ed_engine.inputs.reading.containers.encoding import read_text
from ed_engine.inputs.reading.listing import list_series
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.series import Filled, Series
from ed_engine.inputs.reading.series_reader import read_series
from ed_engine.inputs.reading.tables.headings import Column
from ed_engine.inputs.reading.tables.reader import Table, read_table

__all__ = [
    "Column",
    "Filled",
    "Series",
    "SeriesOptions",
    "Table",
    "list_series",
    "read_series",
    "read_table",
    "read_text",
]
