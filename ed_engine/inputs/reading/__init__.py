"""One reader for all tables and one for all time series, as operators and planners keep them."""

from ed_engine.inputs.reading.containers.dataframe import Source
from ed_engine.inputs.reading.containers.encoding import read_text
from ed_engine.inputs.reading.declarations.day import Declarations
from ed_engine.inputs.reading.declarations.files import DeclarationFiles, read_declarations
from ed_engine.inputs.reading.listing import list_series
from ed_engine.inputs.reading.options import (
    DeclarationOptions,
    File,
    OutageOptions,
    SeriesOptions,
    TableFile,
    TableOptions,
)
from ed_engine.inputs.reading.series import Filled, Series
from ed_engine.inputs.reading.series_reader import read_series
from ed_engine.inputs.reading.tables.reader import read_table
from ed_engine.inputs.reading.tables.table import SIZE_IN_CASE, Column, Doubt, Table
from ed_engine.inputs.reading.times.instants import later_by
from ed_engine.inputs.reading.units import parse_unit

__all__ = [
    "SIZE_IN_CASE",
    "Column",
    "DeclarationFiles",
    "DeclarationOptions",
    "Declarations",
    "Doubt",
    "File",
    "Filled",
    "OutageOptions",
    "Series",
    "SeriesOptions",
    "Source",
    "Table",
    "TableFile",
    "TableOptions",
    "later_by",
    "list_series",
    "parse_unit",
    "read_declarations",
    "read_series",
    "read_table",
    "read_text",
]
