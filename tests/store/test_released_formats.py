"""format_1*/ hold cases and stores as that format's release wrote them. Never regenerate one: add a folder."""

import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

from ed_engine import load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.redispatch import redispatch
from ed_engine.pipeline.status import day_statuses, store_of
from ed_engine.store import Store, StoreWriter
from ed_engine.store.tables import schema_of
from tests.case_files import day, outputs_mw
from tests.store import faults


def test_a_format_1_store_is_read_continued_and_reported(tmp_path, command):
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "case")
    where = ("-c", folder / "case.toml", "--out", folder / "store")
    assert "current" in command("status", *where).out
    assert command("run", *where, "--date", day(2), "--no-report").code == 0
    assert command("report", *where).code == 0
    assert Store(folder / "store").read(day(1)).record.cost == pytest.approx(24 * (10 * 20 + 0.01 * 20**2))
    assert outputs_mw(folder / "store")["A"].tolist() == pytest.approx([20, 20, 20, 36, 52, 68])


@pytest.fixture(params=["plain", "options"])
def case_file(request, tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format_1_days") / request.param, tmp_path / "case")
    (folder / "store").rename(folder / "out")
    return folder / "case.toml"


def standing(case_file, last=3):
    case = load_case(case_file)
    return day_statuses(case, store_of(case, None), day(1), day(last))


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_its_days_stay_current_and_untouched_as_the_store_goes_on(case_file):
    store = Store(case_file.parent / "out")
    whole, revisions = files_in(store.root), files_in(store.root / "runs")
    old = pd.read_parquet(store.root / "schedule")
    assert {status.state for status in standing(case_file)} == {"current"}
    assert files_in(store.root) == whole

    assert backfill(load_case(case_file), store, day(1), day(4)).solved == [day(4)]
    assert {status.state for status in standing(case_file, 4)} == {"current"}
    assert files_in(store.root / "runs").items() > revisions.items()
    assert store.read(day(4)).record.starting_state.output_mw == store.read(day(3)).record.end_state.output_mw

    schedule = pd.read_parquet(store.root / "schedule")
    assert list(schedule) == [*schema_of("schedule", "UTC").names, "date"]
    pd.testing.assert_frame_equal(schedule[: len(old)][list(old)].drop(columns="date"), old.drop(columns="date"))
    assert list(schedule)[:16] == list(old)[:16]
    counts = duckdb.sql(f"select count(*), count(idle_ramp_mw) > 0 from '{store.root}/schedule/*/*.parquet'")
    assert counts.fetchall() == [(len(old) // 3 * 4, True)]
    assert pd.read_parquet(store.root / "intervals")["storage_mw"].tolist() == [0] * 16


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ('[limits.cap]\nof = "output"\nper = "interval"\nmax = 9999', "Changed: limits."),
        ("[dispatch]\nsurplus_cost = 5", "Its inputs or settings have changed"),
    ],
)
def test_its_days_go_stale_when_the_case_gains_a_rule(case_file, rule, reason):
    case_file.write_text(f"{case_file.read_text()}\n{rule}\n")
    assert [status.reason[: len(reason)] for status in standing(case_file)] == [reason] * 3


def test_a_kill_at_any_step_of_the_migration_leaves_tables_that_can_be_read(tmp_path):
    before = Path(__file__).with_name("format_1_days") / "plain" / "store"

    def migrate(root):
        with StoreWriter.open(Store(root), "plain", "Africa/Lagos"):
            pass

    migrate(unbroken := shutil.copytree(before, tmp_path / "unbroken"))
    for root in faults.killed_at_each_step(before, tmp_path, migrate):
        for table in ("schedule", "intervals"):
            assert len(duckdb.sql(f"from '{root}/{table}/*/*.parquet'").fetchall()) == len(
                pq.read_table(before / table)
            )
        migrate(root)
        assert faults.contents(root) == faults.contents(unbroken)


def test_its_day_can_be_redispatched(case_file):
    store = Store(case_file.parent / "out")
    plan = store.read(day(2))
    run = redispatch(case_file, "2025-01-07 12:00", report=False).run
    morning = [each.schedule.drop_columns("run_id").slice(0, len(plan.schedule) // 2) for each in (plan, run)]
    assert morning[0].equals(morning[1])
    assert [path.name for path in store.issues(day(2))] == [plan.record.run_id, run.record.run_id]
    assert standing(case_file)[1].state == "current"
