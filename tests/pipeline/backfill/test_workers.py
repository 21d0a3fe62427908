"""Backfills on real worker processes, some of which are killed."""

import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from benchmarks.cases import write_case as write_random_case
from ed_engine import load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.backfill.workers import start_workers
from ed_engine.store import Store
from ed_engine.studies.outside import check_schedule
from tests.case_files import day, outputs_mw, start_command, wait_for
from tests.dask_cluster import dask_cluster

DAYS = 40


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    case = load_case(write_random_case(tmp_path_factory.mktemp("case"), units=12, days=DAYS))
    backfill(case, Store(case.path.parent / "serial"), day(1), day(DAYS))
    return case


def start_backfill(case, store, *options):
    return start_command("backfill", "-c", case.path, "--start", day(1), "--end", day(DAYS), "--out", store, *options)


def pool_of(process):
    with suppress(psutil.NoSuchProcess):
        return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def assert_same_as_serial(process, case, store):
    said = process.communicate(timeout=180)[0]
    assert process.returncode == 0, said
    assert "Traceback" not in said
    assert outputs_mw(store).to_numpy() == pytest.approx(outputs_mw(case.path.parent / "serial").to_numpy(), abs=1e-3)
    assert [checked.findings for checked in check_schedule(case, store)] == [[]] * DAYS
    return said


def test_two_workers_give_the_serial_schedule(case, tmp_path):
    assert "lost" not in assert_same_as_serial(start_backfill(case, tmp_path, "--workers", 2), case, tmp_path)


def test_a_killed_pool_worker_costs_no_day(case, tmp_path):
    process = start_backfill(case, tmp_path, "--workers", 2)
    wait_for(lambda: pool_of(process))[0].kill()
    assert "A worker was lost" in assert_same_as_serial(process, case, tmp_path)


def test_the_days_that_a_killed_worker_held_are_solved_by_the_parent(case, tmp_path, caplog):
    others = pool_of(psutil.Process())
    with start_workers(2, None) as workers:
        held = wait_for(lambda: len(pool := set(pool_of(psutil.Process())) - set(others)) == 2 and pool)
        for worker in held:
            worker.suspend()

        def kill_and_settle(walk, block):
            while held:
                with suppress(psutil.NoSuchProcess):
                    held.pop().kill()
            walk.settle(block)

        backfill(case, Store(tmp_path), day(1), day(DAYS), workers=workers, settle=kill_and_settle)
    assert "are solved here instead" in caplog.text
    assert outputs_mw(tmp_path).to_numpy() == pytest.approx(outputs_mw(case.path.parent / "serial").to_numpy())


def test_workers_end_with_a_parent_that_is_killed(case, tmp_path):
    process = start_backfill(case, tmp_path, "--workers", 2)
    workers = wait_for(lambda: len(pool := pool_of(process) or []) == 2 and pool)
    process.kill()
    process.communicate(timeout=60)  # the workers share its output, so this returns when the last has gone
    assert all(not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE for worker in workers)


def test_a_killed_dask_worker_costs_no_day(case, tmp_path):
    with dask_cluster(tmp_path / "cluster", workers=2) as (client, workers):
        process = start_backfill(case, tmp_path / "out", "--dask", client.scheduler.address)
        wait_for(lambda: all(client.processing().values()))
        workers[0].kill()
        assert "solved here" not in assert_same_as_serial(process, case, tmp_path / "out")


def test_a_worker_needs_neither_the_readers_nor_prefect():
    probe = "import sys, ed_engine.pipeline.backfill.block; print({'pydantic', 'prefect', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
