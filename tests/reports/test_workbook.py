import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
from python_calamine import CalamineWorkbook

from ed_engine.reports import workbook
from ed_engine.reports.page import Column, Table
from ed_engine.reports.workbook import encode_workbook


def test_a_long_sheet_reads_back_whole_in_two_readers(monkeypatch):
    starts = [datetime(2025, 1, 6) + timedelta(minutes=5 * row) for row in range(400)]
    values = np.random.default_rng(0).normal(0, 10.0 ** np.linspace(-9, 9, 9), (400, 9))
    columns = [Column(f"G{at}", column, ",.1f", total=1.0) for at, column in enumerate(values.T)]
    table = Table("Output", [Column("Start", starts, total="Total"), *columns])
    monkeypatch.setattr(workbook, "_MOST_CELLS_IN_MEMORY", 100)
    content = encode_workbook({"First": Table("First", [Column("Name", ["<r>x</r>", "=1+1"])]), "Output": table})

    first, sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    assert [(cell.value, cell.data_type) for (cell,) in first][1:] == [("<r>x</r>", "s"), ("=1+1", "s")]
    by_calamine = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Output").to_python()
    for _, *rows, total in (list(sheet.values), by_calamine):
        np.testing.assert_allclose([row[1:] for row in rows], values, rtol=1e-14)
        assert np.array([row[0] for row in rows], "datetime64[ms]").tolist() == starts
        assert total[0] == "Total"
    assert [cell.number_format for cell in sheet[300][:2]] == ["yyyy-mm-dd hh:mm", "#,##0.0"]
