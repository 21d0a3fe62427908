"""The worked example that opens each rule's page costs what the page works out."""

import re
import tomllib
from pathlib import Path

import pytest

from ed_engine import audit, load_case, solve
from ed_engine.inputs.case_file import settings_from
from tests.case_files import MONDAY, demand_table

DOCS = Path(__file__).parents[2] / "docs"
DEMAND_MW = {"fuels": 150, "declarations": 150, "limits": 150, "reserve": 100, "shortage": None, "storage": None}
BASICS = {"timezone": "UTC", "interval": "12h", "units": "units.csv", "demand": "demand.csv"}


@pytest.mark.parametrize(("page", "demand_mw"), DEMAND_MW.items())
def test_the_example_costs_what_its_page_says(tmp_path, monkeypatch, page, demand_mw):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    Path("demand.csv").write_text(demand_table([demand_mw] * 2, hours=12))
    for name, table in re.findall(r"`([\w/-]+\.csv)`.*\n\n```csv\n([^`]*)```", text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(table)
    first, *others = map(tomllib.loads, re.findall(r"```toml\n([^`]*)```", text))
    problem = load_case(BASICS | first).problem(MONDAY)
    proof = audit(problem, solve(problem))
    assert proof.passed
    assert proof.cost == pytest.approx(float(re.search(r"\*\*([\d,]+)\*\*", text)[1].replace(",", "")))
    for other in others:
        settings_from(BASICS | other, tmp_path)
