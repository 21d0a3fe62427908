import json
import threading

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ed_engine.store import Store
from ed_engine.store.schemas import to_table
from tests.case_files import day, outputs_mw, stored, write_case


@pytest.fixture
def case_file(tmp_path, command):
    case_file = write_case(tmp_path, [80, 80, 40, 40, 90, 90, 90, 90, 90])
    assert command("backfill", "-c", case_file, "--start", day(1), "--end", day(2)).code == 0
    return case_file


def test_starts_are_zone_aware_and_the_record_matches_the_tables(tmp_path, command):
    case_file = write_case(tmp_path, timezone="Asia/Kolkata")
    command("run", "-c", case_file, "--date", day(1), "--no-report")
    intervals = pd.read_parquet(tmp_path / "out" / "intervals")
    (record_file,) = tmp_path.glob("out/runs/2025-01-06/*/run.json")
    record = json.loads(record_file.read_text())
    assert intervals["start"].iloc[0].isoformat() == "2025-01-06T00:00:00+05:30"
    assert record["cost"] == pytest.approx(24 * (800 + 64)) == intervals["cost"].sum()
    assert (record["format_version"], record["status"]) == (2, "optimal")
    assert set(intervals["run_id"]) == {record["run_id"]} == {record_file.parent.name}


@pytest.mark.parametrize("columns", [{}, {"mw": [1.0], "extra": [1.0]}, {"mw": [float("nan")]}, {"mw": pa.array([1])}])
def test_a_table_that_does_not_fit_its_schema_is_not_written(columns):
    with pytest.raises(ValueError, match="column"):
        to_table(columns, pa.schema([pa.field("mw", pa.float64(), nullable=False)]))


@pytest.mark.parametrize("has_owner_file", [True, False])
def test_a_store_belongs_to_one_case(case_file, command, has_owner_file):
    if not has_owner_file:
        (case_file.parent / "out" / "store.json").unlink()
    case_file.write_text(case_file.read_text().replace('"test"', '"other"'))
    done = command("run", "-c", case_file, "--date", day(3))
    assert (done.code, Store(case_file.parent / "out").days()) == (2, [day(1), day(2)])
    assert 'belongs to the case "test"' in done.err


def test_a_store_from_a_later_release_is_left_alone(case_file, command):
    owner_file = case_file.parent / "out" / "store.json"
    owner_file.write_text(owner_file.read_text().replace(": 2,", ": 99,"))
    done = command("run", "-c", case_file, "--date", day(3))
    assert done.code == 2
    assert "Upgrade" in done.err


@pytest.mark.parametrize("name", ["run.json", "schedule.parquet", "intervals.parquet"])
@pytest.mark.parametrize("damage", ["cut", "changed", "deleted"])
def test_a_damaged_file_is_named_and_never_started_from(case_file, command, name, damage):
    store = Store(case_file.parent / "out")
    path, before = store.latest(day(2)) / name, stored(store.root)
    content = path.read_bytes()
    path.unlink()
    if damage != "deleted":
        path.write_bytes(content[:100] if damage == "cut" else content.replace(b"20250107", b"20250108"))

    done = command("run", "-c", case_file, "--date", day(3))
    assert (done.code, store.latest(day(3))) == (1, None)
    assert str(path) in done.err
    assert str(path) in command("status", "-c", case_file).out
    assert str(path) in command("backfill", "-c", case_file, "--start", day(1), "--end", day(2)).err
    pd.testing.assert_frame_equal(stored(store.root), before)
    assert command("run", "-c", case_file, "--date", day(3), "--no-report").code == 0


def test_a_damaged_copy_is_named_and_restored_from_its_revision(case_file, command):
    store = Store(case_file.parent / "out")
    copy, before = store.copy_of("schedule", day(2)), outputs_mw(store.root)
    copy.write_bytes(b"PAR1")
    assert json.loads(command("status", "-c", case_file, "--json").out)["damaged"] == ["2025-01-07"]
    assert str(copy) in command("run", "-c", case_file, "--date", day(3), "--no-report").err
    pd.testing.assert_frame_equal(outputs_mw(store.root)[:6], before)


def test_a_reader_never_meets_a_partial_file_while_days_are_replaced(case_file, command):
    """DuckDB goes through Arrow, as the manual says, since by itself it opens a file twice."""
    seen, stop, connection = [], threading.Event(), duckdb.connect()

    def read():
        while not stop.is_set():
            try:
                schedule = pq.read_table(case_file.parent / "out" / "schedule", columns=["unit", "output_mw"])
                seen.append(len(connection.from_arrow(schedule).fetchall()))
            except Exception as error:
                seen.append(error)

    reader = threading.Thread(target=read)
    reader.start()
    for demand_mw in range(40, 48):
        write_case(case_file.parent, [demand_mw, 80, 40, 40, 90, demand_mw])
        command("backfill", "-c", case_file, "--start", day(1), "--end", day(2))
    stop.set()
    reader.join()
    assert set(seen) == {12}
