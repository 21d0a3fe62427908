import json
import shutil

import pytest

from ed_engine import InputError, load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.store import Store
from tests.case_files import UNITS, day, write_case
from tests.pipeline.operators import edit, run, standing

KEEP = "[schedule]\nkeep_issued = true\n"


def fill(case_file, last=2, **options):
    return backfill(load_case(case_file), Store(case_file.parent / "out"), day(1), day(last), **options)


@pytest.mark.parametrize(("extra", "kept"), [(KEEP, [day(1)]), ("", [])])
def test_keep_issued_leaves_an_issued_day_to_stand_unless_forced(tmp_path, command, extra, kept):
    case_file = write_case(tmp_path, [80] * 9, extra=extra)
    issued = run(case_file, 1).run
    edit(tmp_path / "units.csv", "A,0,100,10", "A,0,100,20")
    assert "Changed: units (units.csv)." in command("status", case_file).out
    result = fill(case_file)
    assert (result.kept, len(result.solved)) == (kept, 2 - len(kept))
    assert len(fill(case_file, force=True).solved) == 2
    assert result.store.last_issued(day(1)).record == issued.record
    assert json.loads(command("status", case_file, "--json").out)["issued"] == []


def test_a_day_that_was_replayed_is_issued_by_run_with_no_new_revision(tmp_path):
    case_file = write_case(tmp_path, [80] * 9, extra=KEEP)
    store = fill(case_file).store
    assert (store.last_issued(day(1)), store.instructions(day(1)).exists()) == (None, False)
    assert run(case_file, 1).was_current
    assert store.issues(day(1)) == store.revisions(day(1))
    assert [status.issued for status in standing(case_file, 2)] == [True, False]
    edit(tmp_path / "units.csv", "A,0,100,10", "A,0,100,20")
    assert fill(case_file).kept == [day(1)]


def test_routine_shortage_is_no_alarm(tmp_path, command):
    codes = [
        command("solve", write_case(tmp_path, [250] * 3, extra=extra), "--out", tmp_path / "out").code
        for extra in ("", "[shortage]\nroutine = true")
    ]
    assert codes == [3, 0]


def test_a_copy_of_the_case_file_replaces_no_day_unless_forced(tmp_path, caplog):
    case_file = write_case(tmp_path, [80] * 9)
    fill(case_file)
    (tmp_path / "dear.csv").write_text(UNITS.replace("A,0,100,10", "A,0,100,20"))
    (copy := tmp_path / "dear.toml").write_text(case_file.read_text().replace("units.csv", "dear.csv"))
    with pytest.raises(InputError, match=r"belongs to the case file .*case\.toml.* would replace 2025-01-06"):
        fill(copy, 3)
    assert Store(tmp_path / "out").days() == [day(1), day(2)]
    assert "belongs to the case file" in run(copy, 3).troubles[0]
    fill(copy, force=True)
    with pytest.raises(InputError, match=r"belongs to the case file .*dear\.toml"):
        fill(case_file)


@pytest.mark.parametrize("change", ["moved", "copied", "renamed"])
def test_a_store_stays_with_a_case_that_has_only_moved(tmp_path, change):
    case_file = write_case(tmp_path / "old", [80] * 9)
    fill(case_file)
    if change == "renamed":
        case_file = case_file.rename(case_file.with_name("fleet.toml"))
    else:
        (shutil.move if change == "moved" else shutil.copytree)(tmp_path / "old", tmp_path / "new")
        case_file = tmp_path / "new" / "case.toml"
    edit(case_file.parent / "units.csv", "A,0,100,10", "A,0,100,20")
    assert run(case_file, 1).troubles == ()
