"""The rule that docs/contributing.md writes works in both solvers, neither of which has heard of it."""

import re
from pathlib import Path

import numpy as np
import pytest

from ed_engine import solve
from ed_engine.formulation import rules
from ed_engine.formulation.rule import Rule, RuleResult
from ed_engine.model import Commitment
from tests.builders import make_fleet, make_problem


@pytest.mark.parametrize("commitment", [None, Commitment.always_on(1)])
def test_the_example_rule_sheds_load_that_is_worth_less_than_its_penalty(monkeypatch, commitment):
    page = (Path(__file__).parents[2] / "docs" / "contributing.md").read_text(encoding="utf-8")
    names = {"Rule": Rule, "RuleResult": RuleResult, "np": np}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    listed = rules.rules_of
    monkeypatch.setattr(rules, "rules_of", lambda *given: [*listed(*given), names["Ceiling"](*given)])

    fleet = make_fleet([2000], cost_linear=10)
    solution = solve(make_problem(fleet, [1000], lost_load_cost=400, commitment=commitment))
    assert solution.objective == pytest.approx(900 * 10 + 100 * 400)
