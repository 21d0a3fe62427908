"""Other systems' file systems, simulated at the calls that differ."""

import errno
import os
import stat
import sys
from pathlib import Path

import pandas as pd
import pytest

from ed_engine.pipeline.day import DayAhead
from ed_engine.store import Store, StoreError
from ed_engine.store.disk import write_files
from tests.case_files import day, outputs_mw, write_case

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="simulates the others on POSIX")


def run(case_file, number):
    return DayAhead(case_file).run(day(number), report=False)


def failing_on_folders(monkeypatch, code):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fsync)


def test_a_drive_that_cannot_sync_a_folder_still_takes_a_day(tmp_path, monkeypatch):
    failing_on_folders(monkeypatch, errno.EINVAL)
    assert run(write_case(tmp_path), 1).store.days() == [day(1)]


def test_a_folder_whose_sync_really_fails_is_an_error(tmp_path, monkeypatch):
    failing_on_folders(monkeypatch, errno.EIO)
    with pytest.raises(StoreError, match="Input/output error"):
        write_files(tmp_path, {"file": b""})


@pytest.mark.parametrize("is_offered", [True, False])
def test_macos_flushes_the_drive_where_it_can(tmp_path, monkeypatch, is_offered):
    import fcntl

    calls = []

    def full_sync(descriptor, command):
        if not is_offered:
            raise OSError(errno.ENOTSUP, "Operation not supported")
        calls.append(command)

    with monkeypatch.context() as macos:
        macos.setattr(sys, "platform", "darwin")
        macos.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        macos.setattr(fcntl, "fcntl", full_sync)
        macos.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
        write_files(tmp_path, {"file": b""})
    assert calls == [51 if is_offered else "fsync"] * 2  # the file, and its folder


@pytest.mark.parametrize("name", ["schedule/date=2025-01-06/part-0.parquet", "instructions/2025-01-06/A.csv"])
def test_a_file_that_a_reader_holds_open_blocks_no_day(tmp_path, monkeypatch, command, name):
    held, real_replace = tmp_path / "out" / name, os.replace

    def replace(source, target):
        if Path(target) == held:
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        real_replace(source, target)

    run(write_case(tmp_path, [80] * 6), 1)
    with monkeypatch.context() as windows:
        windows.setattr(os, "replace", replace)
        case_file = write_case(tmp_path, [70] * 6)
        results = [run(case_file, 1), run(case_file, 2)]
    for result in results:
        assert [trouble.split(" is out of date")[0] for trouble in result.troubles] == [str(held)]
    assert results[1].run.record.starting_state.output_mw["A"] == pytest.approx(70)

    assert "damaged" not in command("status", case_file).out
    assert outputs_mw(tmp_path / "out")["A"].tolist() == pytest.approx([70] * 6)
    sheet = pd.read_csv(Store(tmp_path / "out").instructions(day(1)) / "A.csv")
    assert (sheet["output_mw"].tolist(), set(sheet["revision"])) == ([70] * 3, {2})


def test_nothing_in_a_store_is_private_to_its_writer(tmp_path, monkeypatch):
    """Windows turns the mode of a temporary folder into an owner-only list, which files keep when they leave it."""
    modes, real_mkdir = set(), os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.add(mode) or real_mkdir(path, mode))
    store = run(write_case(tmp_path), 1).store
    assert modes == {0o777}
    files = [path for path in store.root.rglob("*") if path.is_file() and path.suffix != ".lock"]
    assert {path.stat().st_mode for path in files} == {(tmp_path / "units.csv").stat().st_mode}


def test_the_draft_of_a_command_that_was_killed_is_swept_up(tmp_path):
    for name in (".old.html.7.draft", ".new.html.8.draft", "old.html"):
        (tmp_path / name).touch()
        if "old" in name:
            os.utime(tmp_path / name, (0, 0))
    write_files(tmp_path, {"page.html": b""})
    assert {path.name for path in tmp_path.iterdir()} == {".new.html.8.draft", "old.html", "page.html"}
