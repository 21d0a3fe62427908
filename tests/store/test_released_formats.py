"""format_1/ holds a case and a store as that format's release wrote them. Never regenerate it: add a folder."""

import shutil
from pathlib import Path

import pytest

from ed_engine.store import Store
from tests.case_files import day, outputs_mw


def test_a_format_1_store_is_read_continued_and_reported(tmp_path, command):
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "case")
    where = ("-c", folder / "case.toml", "--out", folder / "store")
    assert "current" in command("status", *where).out
    assert command("run", *where, "--date", day(2), "--no-report").code == 0
    assert command("report", *where).code == 0
    assert Store(folder / "store").read(day(1)).record.cost == pytest.approx(24 * (10 * 20 + 0.01 * 20**2))
    assert outputs_mw(folder / "store")["A"].tolist() == pytest.approx([20, 20, 20, 36, 52, 68])
