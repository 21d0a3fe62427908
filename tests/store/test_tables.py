"""Ash costs 10 in the West, behind a 60 MW tie, and Birch 50 in the East. Cell fills while the tie has room."""

import numpy as np
import pandas as pd
import pytest

from ed_engine import load_case
from ed_engine.pipeline.in_memory import dispatch_days
from ed_engine.store import TABLES, Run
from tests.case_files import day, write_case
from tests.store.every_rule import write_every_rule


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return next(dispatch_days(load_case(write_every_rule(tmp_path_factory.mktemp("case"))), day(1), day(1)))


def rows(run, table, **where):
    frame = run.table(table).to_pandas()
    return frame[(frame[list(where)] == pd.Series(where)).all(axis=1)]


def test_fuel_and_carbon_are_for_the_whole_interval(run):
    ash = rows(run, "schedule", unit="Ash")
    assert ash["output_mw"].tolist() == pytest.approx([55, 70, 70])
    assert ash["fuel_used"].tolist() == pytest.approx([880, 1120, 1120])
    assert ash["co2_t"].tolist() == pytest.approx([440, 560, 560])
    assert ash[["fuel", "station", "owner", "bus"]].iloc[0].tolist() == ["gas", "Harbour", "Acme", "West"]
    assert rows(run, "schedule", unit="Birch")["owner"].isna().all()


def test_idle_power_adds_up_to_capacity_less_output(run):
    schedule = run.schedule.to_pandas()
    idle_mw = schedule.filter(like="idle_").sum(axis=1)
    assert idle_mw.tolist() == pytest.approx((schedule["capacity_mw"] - schedule["output_mw"]).tolist())
    assert rows(run, "schedule", unit="Birch")["idle_declared_mw"].tolist() == pytest.approx([10] * 3)


def test_a_store_shows_its_level_and_its_loss(run):
    cell = rows(run, "schedule", unit="Cell")
    assert cell[["output_mw", "stored_mwh", "storage_loss_mwh"]].iloc[0].tolist() == pytest.approx([-5, 32, 8])
    assert run.intervals["storage_mw"].to_pylist() == pytest.approx(cell["output_mw"].tolist())
    assert run.record.end_state.stored_mwh == pytest.approx({"Cell": 0}, abs=1e-6)


def test_a_daily_limit_has_one_row_and_an_interval_limit_one_for_each(run):
    pipeline = rows(run, "limits", limit="pipeline")
    assert pipeline[["hours", "value", "max", "shadow_price"]].to_numpy() == pytest.approx(
        np.array([[24, 3120, 4000, 0]])
    )
    assert pipeline["min"].isna().all()
    assert rows(run, "limits", limit="harbour")["value"].tolist() == pytest.approx([55, 70, 70])


def test_a_full_line_parts_the_prices_and_earns_the_difference(run):
    tie = rows(run, "lines", line="Tie")
    assert tie["flow_mw"].tolist() == pytest.approx([45, 60, 60])
    assert tie["shadow_price"].tolist() == pytest.approx([0, 40, 40], abs=1e-6)
    assert run.intervals["congestion_rent"].to_pylist() == pytest.approx([0, 60 * 40 * 8, 60 * 40 * 8], abs=1e-3)
    for table, name in (("buses", "bus"), ("areas", "area")):
        assert rows(run, table, **{name: "East"})["price"].tolist() == pytest.approx([10, 50, 50])


def test_reserve_is_given_by_product_and_in_total(run):
    assert rows(run, "reserves", product="fast")["required_mw"].tolist() == [5] * 3
    assert run.table("reserves")["held_mw"].equals(run.intervals["reserve_mw"])


def test_a_plain_run_has_two_tables_and_leaves_none_of_an_earlier_runs(run, tmp_path):
    plain = next(dispatch_days(load_case(write_case(tmp_path / "case")), day(1), day(1)))
    run.write(tmp_path / "out")
    assert list(Run.read(tmp_path / "out").parquet) == list(TABLES)
    plain.write(tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"schedule.parquet", "intervals.parquet", "run.json"}
    assert (len(plain.table("lines")), plain.schedule.schema) == (0, run.schedule.schema)


def test_pumping_that_is_cut_is_published_as_what_is_left(tmp_path):
    hydro = "start,Pump\n" + "".join(f"2025-01-06 {hour:02}:00,-150\n" for hour in (0, 8, 16))
    case_file = write_case(tmp_path, [90] * 3, extra='[hydro]\nfile = "hydro.csv"', hydro=hydro)
    run = next(dispatch_days(load_case(case_file), day(1), day(1)))
    assert rows(run, "schedule", unit="Pump")["output_mw"].tolist() == pytest.approx([90 - 200] * 3)
    first = run.intervals.to_pylist()[0]
    assert [first[name] for name in ("unserved_mw", "pumping_cut_mw", "hydro_mw")] == pytest.approx([0, 40, -110])
