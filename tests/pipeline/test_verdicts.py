import shutil
from datetime import date

import pytest

from ed_engine import load_case
from ed_engine.pipeline import status, verdicts
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.store import Store
from tests.case_files import day, write_case
from tests.pipeline.operators import NO_OUTAGES, OUTAGES, add_outage, edit, run, standing

DAYS = 12


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    case_file = write_case(tmp_path_factory.mktemp("case"), [80] * 3 * (DAYS + 1), extra=OUTAGES, outages=NO_OUTAGES)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verdicts, "WORTH_KEEPING_DAYS", DAYS)
        backfill(load_case(case_file), Store(case_file.parent / "out"), day(1), day(DAYS))
        yield case_file.parent


@pytest.fixture
def case_file(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "case") / "case.toml"


def test_only_the_days_at_the_ends_of_the_data_are_judged_again(case_file, monkeypatch):
    judged, real = [], status.day_status
    monkeypatch.setattr(status, "day_status", lambda *arguments: judged.append(arguments[2]) or real(*arguments))
    recalled = standing(case_file, DAYS)
    assert day(6) not in judged
    assert len(judged) <= 6
    (case_file.parent / "out" / "status.cache").write_text("damaged")
    assert standing(case_file, DAYS) == recalled


@pytest.mark.parametrize(
    "change",
    [
        lambda file: edit(file.with_name("demand.csv"), "12 00:00,80", "12 00:00,81"),
        lambda file: add_outage(file, "A,2025-01-10 16:00,2025-01-11 00:00,"),
        lambda file: edit(file, "[outages]", '[dispatch]\nlookahead = "16h"\n[outages]'),
        lambda file: Store(file.with_name("out")).copy_of("intervals", date(2025, 1, 11)).write_bytes(b"PAR1"),
        lambda file: shutil.rmtree(file.with_name("out") / "runs" / "2025-01-10"),
        lambda file: run(file, 6),
    ],
)
def test_no_change_hides_behind_a_kept_verdict(case_file, change):
    before = standing(case_file, DAYS)
    change(case_file)
    recalled = standing(case_file, DAYS)
    (case_file.parent / "out" / "status.cache").unlink()
    assert recalled == standing(case_file, DAYS) != before
