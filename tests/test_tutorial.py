"""The tutorial, followed to the letter."""

import re
import shlex
from pathlib import Path

import pytest

TUTORIAL = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.mark.xdist_group("prefect")
def test_every_command_prints_what_the_tutorial_shows(tmp_path, monkeypatch, command):
    """A block with a title is added to that file, an `sh` block is run, and a `text` block is in what it printed."""
    served = []  # the real service never returns, and has tests of its own
    monkeypatch.setattr("flows.service.runner.serve_case", lambda case_file, settings, *_: served.append(settings.name))
    monkeypatch.chdir(tmp_path)
    printed, codes = "", []
    for kind, file, block in re.findall(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', TUTORIAL, re.DOTALL):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            with Path(file).open("a") as table:
                table.write(block)
        elif kind == "sh":
            results = [command(*shlex.split(line)[1:]) for line in block.splitlines()]
            printed = "".join(done.out + done.err for done in results)
            codes += [done.code for done in results]
        else:
            for passage in block.split("...\n"):
                assert passage.strip() in printed
    assert codes == [2] + [0] * (TUTORIAL.count("\ned-engine ") - 1)
    assert served == ["riverside"]
    assert all(Path(path).exists() for path in re.findall(r"`((?:out|study)/.*?)`", TUTORIAL))
