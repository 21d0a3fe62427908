"""One reader for all tables and one for all time series, as operators and planners keep them."""

from ed_engine.inputs.reading.containers.dataframe import Source
from ed_engine.inputs.reading.containers.encoding import read_text
from ed_engine.inputs.reading.listing import list_series
from ed_engine.inputs.reading.options import DeclarationOptions, File, SeriesOptions, TableFile, TableOptions
from ed_engine.inputs.reading.series import Filled, Series
from ed_engine.inputs.reading.series_reader import read_series
from ed_engine.inputs.reading.tables.headings import Column
from ed_engine.inputs.reading.tables.reader import Table, read_table

__all__ = [
    "Column",
    "DeclarationOptions",
    "File",
    "Filled",
    "Series",
    "SeriesOptions",
    "Source",
    "Table",
    "TableFile",
    "TableOptions",
    "list_series",
    "read_series",
    "read_table",
    "read_text",
]
