"""The manual stays whole as the product changes."""

import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from ed_engine.audit.explain.binding import LIMITS
from ed_engine.inputs.case.unit_columns import UNIT_COLUMNS
from ed_engine.inputs.examples import example_names
from ed_engine.inputs.settings import CaseSettings
from ed_engine.store import TABLES, RunRecord
from ed_engine.store.tables import schema_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES[1:])


def unmentioned(names):
    return sorted(set(names) - set(re.findall(r"\w+", MANUAL)))


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    for member in get_args(annotation):
        yield from keys_of(member)


def test_every_key_column_and_example_is_documented():
    names = [*keys_of(CaseSettings), *(column.name for column in UNIT_COLUMNS), *example_names()]
    assert unmentioned(names) == []


def test_every_output_is_documented():
    names = [name for table in TABLES for name in schema_of(table, "UTC").names]
    names += [*RunRecord.__annotations__, *LIMITS]
    assert unmentioned(names) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_python_example_runs(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    command("init", "nigeria")
    names = {}
    examples = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    exec(next(example for example in examples if 'load_case("nigeria/case.toml").problem(' in example), names)
    assert names["proof"].gap < 1e-6
