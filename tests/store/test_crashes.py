import shutil
import signal
import sys
import time

import duckdb
import numpy as np
import pandas as pd
import pytest

from ed_engine import load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.day import DayAhead
from ed_engine.pipeline.redispatch import redispatch
from ed_engine.pipeline.status import store_of
from ed_engine.store import Run, Store, StoreError, StoreWriter
from tests.case_files import day, varied_demand_mw, wait_for, write_case
from tests.store import faults
from tests.store.every_rule import write_every_rule
from tests.store.faults import contents

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL and fork")


def assert_readers_see_whole_files(store):
    for revision in store.glob("runs/*/*"):
        Run.read(revision)
    for table, rows_per_day in (("schedule", 6), ("intervals", 3)):
        files = [path for path in (store / table).rglob("*") if path.is_file()]
        assert {path.name for path in files} <= {"part-0.parquet"}
        if files:
            assert len(pd.read_parquet(store / table)) == rows_per_day * len(files)
            rows = duckdb.sql(f"select run_id from '{store / table}/*/*.parquet'").fetchall()
            assert len(rows) == rows_per_day * len(files)


@pytest.mark.parametrize("fault", ["kill", "full disk"])
@pytest.mark.parametrize("is_revision", [False, True])
def test_a_fault_at_any_step_of_publishing_is_made_good(tmp_path, fault, is_revision):
    before, unbroken, days = tmp_path / "before", tmp_path / "unbroken", (day(1), day(1))
    before.mkdir()
    if is_revision:
        faults.run(write_case(tmp_path, [60, 60, 60]), before, *days)
    case_file = write_case(tmp_path, [80, 90, 70])
    faults.run(case_file, shutil.copytree(before, unbroken), *days)

    case = load_case(case_file)

    def publish(root):
        with StoreWriter.open(Store(root), "test", "UTC") as writer:
            writer.belong_to(case_file)
            writer.publish(day(1), Store(unbroken).read(day(1)))

    for store in faults.killed_at_each_step(before, tmp_path, publish, fault):
        assert_readers_see_whole_files(store)

        # Even a command that only reads finishes what was committed.
        tidied = store_of(case, store)
        assert not (run := tidied.read(day(1))) or not tidied.wrong_copies(day(1), run)
        backfill(case, tidied, *days)
        assert contents(store) == contents(unbroken)


def test_a_write_that_is_cut_short_leaves_nothing_behind(tmp_path):
    case_file, store = write_case(tmp_path), tmp_path / "out"
    assert faults.exit_code(faults.run_with_room_for, 1000, case_file, store, day(1), day(1)) == faults.REFUSED
    assert [path.name for path in contents(store) if (store / path).is_file()] == ["store.json"]


def test_a_backfill_killed_at_random_moments_resumes_to_the_same_store(tmp_path):
    case_file, days = write_case(tmp_path, varied_demand_mw(30)), (day(1), day(30))
    faults.run(case_file, tmp_path / "unbroken", *days)
    store, rng, kills = Store(tmp_path / "out"), np.random.default_rng(0), 0
    for reached in range(1, 20, 6):
        process = faults.start(faults.run, case_file, store.root, *days)
        wait_for(lambda reached=reached: store.latest(day(reached)))
        time.sleep(rng.uniform(0, 0.01))
        process.kill()
        process.join()
        kills += process.exitcode == -signal.SIGKILL
        assert_readers_see_whole_files(store.root)
    faults.run(case_file, store.root, *days)
    assert kills
    assert contents(store.root) == contents(tmp_path / "unbroken")


def test_a_second_writer_is_refused_until_the_first_dies(tmp_path):
    store, holder = Store(tmp_path), faults.start(faults.hold_lock, tmp_path)
    try:
        wait_for(store.owner_file.exists)
        with (
            pytest.raises(StoreError, match="Another ed-engine command is writing"),
            StoreWriter.open(store, "test", "UTC", 0.1),
        ):
            pass
    finally:
        holder.kill()
    with StoreWriter.open(store, "test", "UTC") as writer:
        assert writer.store == store


@pytest.mark.parametrize("act", ["first issue", "issue of a replay", "redispatch", "fewer tables"])
def test_a_kill_at_any_step_of_issuing_leaves_the_old_day_or_the_new(tmp_path, act):
    case_file = write_every_rule(tmp_path) if act == "fewer tables" else write_case(tmp_path)
    before, after = Store(tmp_path / "before"), Store(tmp_path / "out")
    after.root.mkdir()
    if act == "issue of a replay":
        backfill(load_case(case_file), after, day(1), day(1))
    elif act != "first issue":
        DayAhead(case_file).run(day(1), report=False)
    shutil.copytree(after.root, before.root)
    if act == "redispatch":
        run = redispatch(write_case(tmp_path, [80, 80, 90]), "2025-01-06 16:00", report=False).run
    else:
        run = DayAhead(write_case(tmp_path)).run(day(1), report=False).run

    def issue(root):
        with StoreWriter.open(Store(root), "test", "UTC") as writer:
            (writer.issue if act == "issue of a replay" else writer.publish)(day(1), run)

    def tables_and_sheets(root):
        return {path: own for path, own in contents(root).items() if own or path.parent.parent.name == "issued"}

    outcomes = [tables_and_sheets(store.root) for store in (before, after)]
    seen = set()
    for root in faults.killed_at_each_step(before.root, tmp_path, issue):
        StoreWriter.tidy(Store(root), "test", "UTC")
        seen.add(outcomes.index(tables_and_sheets(root)))
    assert seen == {0, 1}
