"""One reader for all tables and one for all time series, as operators and planners keep them."""

from ed_engine.inputs.reading.encoding import read_text
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.series import Filled, Series
from ed_engine.inputs.reading.series_reader import read_series
from ed_engine.inputs.reading.table import Column, Table, read_table

__all__ = ["Column", "Filled", "Series", "SeriesOptions", "Table", "read_series", "read_table", "read_text"]
