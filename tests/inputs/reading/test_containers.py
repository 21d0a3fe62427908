import gzip
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pandas as pd
import pytest

from ed_engine.inputs.reading import read_text
from ed_engine.inputs.reading.containers import limits
from ed_engine.model import InputError, NotArrivedError
from tests.inputs.reading.files import book_of, read, refusal, regular, rows_of, write

TEXT = "time,load\n2025-01-13 00:00,100\n2025-01-13 01:00,101\n2025-01-13 02:00,102\n"
EXPECTED = regular("2025-01-13", [100, 101, 102])
XLS = Path(__file__).with_name("three_hours.xls")  # the same rows, in the binary format of Excel 97


def day_rows(day):
    return [["time", "load"], *([datetime(2025, 1, day, hour), day] for hour in range(24))]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Guë Rômä") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "Guë “Rômä” €"),
        ("cp1251", "Саяно-Шушенская электростанция"),
        ("cp932", "実績(万kW)"),
        ("cp932", "この表は、東京の発電所についてまとめたものです。くわしいことは担当者におたずねください。" * 2),
        ("gbk", "负荷(万kW)"),
    ],
)
def test_text_is_read_in_any_encoding(tmp_path, encoding, name):
    assert read_text(write(tmp_path, f'name = "{name}"\r\n', encoding=encoding)) == f'name = "{name}"\n'


def test_a_code_page_is_never_guessed_from_a_few_bytes(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_text(write(tmp_path, "unit\n帝诲城从\n", encoding="gbk"))


def test_a_stray_byte_in_utf8_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 2"):
        read_text(write(tmp_path, "éèà\n".encode() + b"\xe9\n"))


def test_a_file_is_judged_by_its_content(tmp_path):
    pd.read_csv(write(tmp_path, TEXT), parse_dates=["time"], index_col="time").to_parquet(tmp_path / "parquet.csv")
    book_of(Load=[line.split(",") for line in TEXT.splitlines()]).save(tmp_path / "xlsx.csv")
    write(tmp_path, XLS.read_bytes(), "xls.csv")
    write(tmp_path, TEXT.replace(",", "\t"), "text.xls")
    write(tmp_path, "sep=:\n" + TEXT.replace(":00", "").replace(",", ":"), "declared.csv")
    write(tmp_path, pd.read_csv(tmp_path / "demand.csv").to_html(index=False), "html.xls")
    write(tmp_path, gzip.compress(TEXT.encode()), "gzip.csv")
    with zipfile.ZipFile(tmp_path / "zip.csv", "w") as archive:
        archive.writestr("inner.csv", TEXT)
    assert {path.name: rows_of(read(path)) for path in tmp_path.iterdir()} == {
        path.name: EXPECTED for path in tmp_path.iterdir()
    }


def test_a_workbook_may_merge_its_dates_and_type_its_times(tmp_path):
    rows = [[date(2025, 1, 13), time(8), 100.125], [None, time(16), 101.125], [None, timedelta(hours=24), 102.125]]
    book = book_of(Load=[["Date", "Time", "Load", None, None], *rows])
    book["Load"].merge_cells("A2:A4")
    book["Load"]["E3"] = 303
    book.save(tmp_path / "load.xlsx")
    assert rows_of(read(tmp_path / "load.xlsx")) == regular("2025-01-13", [100.125, 101.125, 102.125], 480)


def test_several_sheets_are_chosen_among_or_joined(tmp_path):
    book_of(About=[["Version", 2]], Mon=day_rows(13), Tue=day_rows(14)).save(path := tmp_path / "load.xlsx")
    assert 'hold a time series: "Mon", "Tue"' in refusal(path)
    assert rows_of(read(path, sheet="tue")) == regular("2025-01-14", [14] * 24)
    assert rows_of(read(path, sheet="*")) == regular("2025-01-13", [13] * 24 + [14] * 24)
    assert 'Its sheets are "About", "Mon", "Tue"' in refusal(path, sheet="Wed")


def test_a_glob_joins_files_by_heading_and_passes_over_lock_files(tmp_path):
    (folder := tmp_path / "load [2025]").mkdir()
    write(folder, ["LOAD;Time", "101;2025-01-13 01:00", "102;2025-01-13 02:00"], "a.csv")
    write(folder, ["time,load", "2025-01-13 00:00,100", "2025-01-13 01:00,101"], "b.csv")
    write(folder, b"\0\1\2", "~$a.csv")
    assert rows_of(read(folder / "*.csv")) == EXPECTED
    write(folder, ["time,load", "2025-01-13 02:00,5"], "c.csv")
    assert "a.csv, row 3 and c.csv, row 2" in refusal(folder / "*.csv")


@pytest.mark.parametrize("name", ["absent.csv", "absent/*.csv", "empty.csv", "headings.csv"])
def test_what_waiting_may_cure_has_not_arrived(tmp_path, name):
    write(tmp_path, "", "empty.csv")
    write(tmp_path, "start,demand_mw\n", "headings.csv")
    with pytest.raises(NotArrivedError, match=name[:5]):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "says"),
    [(b"%PDF-1.7", "PDF"), (b'{"load": 1}', "JSON"), (b"<html>Sign in</html>", "web page"), (b"PK\3\4x", "damaged")],
)
def test_what_is_no_table_is_named(tmp_path, content, says):
    assert says in refusal(write(tmp_path, content))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "the limit is 512 MB" in refusal(tmp_path / "huge.csv")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    book_of(Load=day_rows(13)).save(path := tmp_path / "load.xlsx")
    monkeypatch.setattr(limits, "MAX_BYTES", path.stat().st_size + 1)
    assert "unpacks to" in refusal(path)


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_grid_is_built(tmp_path):
    book = book_of(Load=day_rows(13))
    book["Load"]["XFD100000"] = 1
    book.save(tmp_path / "load.xlsx")
    assert "100,000 rows by 16,384 columns" in refusal(tmp_path / "load.xlsx")
