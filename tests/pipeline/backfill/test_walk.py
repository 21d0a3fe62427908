import json
from datetime import date

import pandas as pd
import pytest

from ed_engine import InputError, load_case
from ed_engine.pipeline.backfill.block import draft_block
from ed_engine.pipeline.backfill.orders import Orders
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.in_memory import dispatch_days
from ed_engine.pipeline.ingest import job_for
from ed_engine.pipeline.status import day_statuses, store_of
from ed_engine.store import Store
from tests.case_files import UNITS, day, outputs_mw, stored, varied_demand_mw, write_case

STEADY = [80] * 30
FORGETFUL = UNITS
# Its ramp is so slow that a start is remembered for weeks, so every guess at one is wrong.
SLOW = "unit,p_min_mw,p_max_mw,cost_linear,ramp_up_mw_per_h,initial_mw\nA,0,100,10,0.02,5\nB,0,200,50,,\n"


def fill(case_file, last=10, out=None, **options):
    case = load_case(case_file)
    return backfill(case, store_of(case, out), day(1), day(last), **options)


def standing(case_file, last=10):
    case = load_case(case_file)
    return {status.day: status for status in day_statuses(case, store_of(case, None), day(1), day(last))}


class InProcess:
    count = 4

    def __init__(self):
        self.drafted = []

    def submit(self, orders):
        self.drafted += [order.day for order in orders]
        return lambda: draft_block(orders)


def test_current_days_are_skipped_unless_forced(tmp_path):
    case_file = write_case(tmp_path, STEADY)
    assert len(fill(case_file, 6).solved) == 6
    assert fill(case_file).solved == [day(n) for n in (7, 8, 9, 10)]
    assert len(fill(case_file, force=True).solved) == 10
    assert len(list(tmp_path.glob("out/runs/*/*"))) == 20


def test_a_correction_is_solved_again_only_as_far_as_it_reaches(tmp_path):
    fill(write_case(tmp_path, STEADY))
    # Day 4 sees it in its lookahead, and day 6 starts from where it leaves the fleet.
    case_file = write_case(tmp_path, [*STEADY[:14], 70, *STEADY[15:]])
    assert [at for at, status in standing(case_file).items() if status.state == "stale"] == [day(4), day(5)]
    assert fill(case_file).solved == [day(4), day(5), day(6)]
    fill(case_file, out=tmp_path / "fresh")
    assert stored(tmp_path / "out").equals(stored(tmp_path / "fresh"))


@pytest.mark.parametrize(
    ("extra", "is_stale"),
    [
        ("[dispatch]\nlost_load_cost = 900", True),
        ('[schedule]\ncron = "0 1 * * *"', False),
        ("[dispatch.de]\nmembers = 9", False),
    ],
)
def test_only_settings_that_a_day_used_make_it_stale(tmp_path, extra, is_stale):
    fill(write_case(tmp_path, STEADY), 2)
    assert bool(fill(write_case(tmp_path, STEADY, extra=extra), 2).solved) == is_stale


def test_status_says_why_each_day_stands_as_it_does(tmp_path, command):
    case_file = write_case(tmp_path, [80] * 7 + [250] + [80] * 4)
    for number in (1, 3, 4):
        command("run", "-c", case_file, "--date", day(number), "--no-report")
    status = json.loads(command("status", "-c", case_file, "--json").out)
    assert (status["missing"], status["short"], status["stale"]) == (["2025-01-07"], ["2025-01-08"], [])

    write_case(tmp_path, [80] * 7 + [250] + [80] * 7)
    command("run", "-c", case_file, "--date", day(2), "--no-report")
    days = standing(case_file, 4)
    assert (days[day(3)].reason, days[day(4)].reason) == (
        "Its starting state has changed.",
        "The inputs now reach further into its lookahead.",
    )


def test_the_whole_range_is_checked_before_anything_is_written(tmp_path):
    with pytest.raises(InputError) as caught:
        fill(write_case(tmp_path, [*STEADY[:20], "", *STEADY[:6], "", 80, 80]))
    assert len(caught.value.problems) == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("units", [FORGETFUL, SLOW], ids=["forgetful", "slow"])
def test_drafted_blocks_give_the_serial_schedule(tmp_path, units):
    case_file = write_case(tmp_path, varied_demand_mw(12), units=units)
    fill(case_file, 12, tmp_path / "serial")
    fill(case_file, 12, workers=InProcess())
    assert outputs_mw(tmp_path / "out").to_numpy() == pytest.approx(
        outputs_mw(tmp_path / "serial").to_numpy(), abs=1e-6
    )
    assert {status.state for status in standing(case_file, 12).values()} == {"current"}


def test_workers_draft_only_the_days_that_changed(tmp_path):
    fill(write_case(tmp_path, STEADY))
    workers = InProcess()
    fill(write_case(tmp_path, [*STEADY[:13], 70, *STEADY[14:]]), workers=workers)
    assert set(workers.drafted) == {day(4), day(5)}


LAKE = "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,end_mwh\nLake,0,5,90000,50000,0\n"
CELL = "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,charge_efficiency\nCell,10,10,100,50,0.9\n"


@pytest.mark.parametrize("storage", [LAKE, CELL], ids=["lake", "cell"])
def test_stored_energy_is_the_same_alone_on_workers_and_in_memory(tmp_path, storage):
    # The clocks go back on the fourth day.
    starts = pd.date_range("2025-10-23", periods=27, freq="8h")
    demand = pd.DataFrame({"start": starts, "demand_mw": varied_demand_mw(9)}).to_csv(index=False)
    extra = '[storage]\nfile = "storage.csv"'
    case = load_case(write_case(tmp_path, timezone="Europe/London", extra=extra, storage=storage, demand=demand))
    days = date(2025, 10, 23), date(2025, 10, 30)
    backfill(case, Store(tmp_path / "out"), *days, workers=InProcess())
    alone = pd.concat(run.schedule.to_pandas() for run in dispatch_days(case, *days)).query("kind == 'storage'")
    drafted = stored(tmp_path / "out").query("kind == 'storage'")
    assert drafted["stored_mwh"].tolist() == pytest.approx(alone["stored_mwh"].tolist(), abs=1e-5)
    spent_mwh = drafted["output_mw"] * drafted["hours"] + drafted["storage_loss_mwh"]
    initial_mwh = 50_000 if storage == LAKE else 50
    assert drafted["stored_mwh"].tolist() == pytest.approx((initial_mwh - spent_mwh.cumsum()).tolist(), abs=1e-5)
    assert drafted["hours"].sum() == 8 * 24 + 1


def test_drafting_stops_once_no_guess_has_been_of_use(tmp_path):
    orders, jobs = Orders(None), {day(1): job_for(load_case(write_case(tmp_path)), day(1))}
    orders.learn(drafted=28, used=1)
    assert orders.of(jobs, lambda _: None)
    orders.learn(drafted=28, used=0)
    assert not orders.of(jobs, lambda _: None)


def test_another_stores_days_are_reused_as_far_as_they_match(tmp_path):
    base = fill(write_case(tmp_path, STEADY), 6).store
    case_file, workers = write_case(tmp_path, [*STEADY[:17], 70, *STEADY[18:]]), InProcess()
    result = fill(case_file, 6, tmp_path / "study", reuse=[base], workers=workers)
    assert (result.reused, result.solved) == ([day(n) for n in (1, 2, 3, 4)], [day(5), day(6)])
    assert set(workers.drafted) == {day(5), day(6)}
    fill(case_file, 6, tmp_path / "fresh")
    assert stored(tmp_path / "study").equals(stored(tmp_path / "fresh"))
