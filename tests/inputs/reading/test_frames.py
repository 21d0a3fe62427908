import numpy as np
import pandas as pd
import pytest

from ed_engine.inputs.reading import Column, SeriesOptions, read_series, read_table
from ed_engine.model import InputError
from tests.inputs.reading.files import at, read, regular, rows_of

UNITS = (Column("unit", "text", required=True), Column("p_max_mw", required=True), Column("must_run", "flag"))


@pytest.mark.parametrize("zone", [None, "Africa/Lagos"])
def test_a_series_is_read_by_its_index(zone):
    demand = pd.Series([1.125, 2.5, 3.0], pd.date_range("2025-01-06", periods=3, freq="h", tz=zone))
    assert rows_of(read(demand, "Africa/Lagos")) == regular("2025-01-06", [1.125, 2.5, 3], zone="Africa/Lagos")


def test_a_frame_keeps_its_types_and_its_named_index():
    frame = pd.DataFrame({"unit": ["01", 2], "p_max_mw": [1.125, None], "must_run": [True, False]}).set_index("unit")
    found = read_table(frame, UNITS)
    assert found.texts("unit") == ("01", "2")
    np.testing.assert_equal([found.numbers("p_max_mw"), found.numbers("must_run")], [[1.125, np.nan], [1, 0]])


def test_a_fault_names_the_frame_by_its_section():
    with pytest.raises(InputError, match='the units DataFrame, row 2: under p_max_mw, "x"'):
        read_table(pd.DataFrame({"unit": ["A", "B"], "p_max_mw": [1, "x"]}), UNITS, section="units")


def test_thousands_of_numbered_areas_are_kept_apart():
    frame = pd.DataFrame(np.arange(4000.0).reshape(2, -1), pd.date_range("2025-01-06", periods=2, freq="h"))
    series = read_series(frame, SeriesOptions(), timezone="UTC", section="demand", quantity="demand", areas="*")
    assert series.parts.names == tuple(map(str, range(2000)))
    assert (series.start_s[0], series.values[:, 0].tolist()) == (at("2025-01-06"), frame.sum(axis=1).tolist())
