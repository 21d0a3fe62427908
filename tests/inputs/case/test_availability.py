import numpy as np
import pytest

from ed_engine.model import NotArrivedError
from tests.case_files import day
from tests.inputs.case.building import case_of, notes_of, refusal_of

DECLARED = '[availability]\nfile = "declared*.csv"\n'
MONDAY = "start,A\n2025-01-06 00:00,90\n2025-01-06 12:00,60\n2025-01-06 16:00,10\n"


def test_a_declaration_caps_every_interval_that_it_touches_as_an_outage_does(tmp_path):
    problem = case_of(tmp_path, DECLARED, declared=MONDAY).problem(day(1))
    assert problem.upper_mw.T.tolist() == [[90, 60, 0], [100] * 3]
    assert problem.online[:, 0].tolist() == [True, True, False]
    assert (problem.declarations.undeclared_mw == 100).all()


def test_a_file_a_day_has_a_row_per_unit_and_its_cause(tmp_path):
    (tmp_path / "declared_2025-01-06.csv").write_text("Unit,Available (MW),Cause\nB,70,Gas pressure\n")
    problem = case_of(tmp_path, DECLARED).problem(day(1))
    assert problem.upper_mw[0].tolist() == [100, 70]
    assert [problem.declarations.causes[cause] for cause in problem.declarations.cause[0]] == ["", "Gas pressure"]


def test_a_day_with_no_declaration_is_late_and_ends_the_lookahead_before_it(tmp_path):
    case = case_of(tmp_path, DECLARED, declared=MONDAY)
    with pytest.raises(NotArrivedError, match=r'no declaration for 2025-01-07\. Add it, or set missing = "previous"'):
        case.problem(day(2))
    assert "no lookahead" in notes_of(case, day(1))


def test_the_last_declaration_may_stand_in_hour_for_hour_and_the_run_says_so(tmp_path):
    case = case_of(tmp_path, f'{DECLARED}missing = "previous"', declared=MONDAY)
    assert case.problem(day(2)).upper_mw[:, 0].tolist() == [90, 60, 0] * 2
    assert "no declaration for 2025-01-07. That of 2025-01-06 stands in" in notes_of(case, day(2))


def test_a_declaration_stands_in_by_the_clock_on_a_day_of_25_hours(tmp_path):
    extra = f'repeat = "weekly"\n{DECLARED}missing = "previous"'
    case = case_of(tmp_path, extra, demand_mw=[80] * 168, hours=1, timezone="Europe/London", declared=MONDAY)
    assert case.problem("2025-10-26").upper_mw[:25, 0].tolist() == [90] * 13 + [60] * 4 + [0] * 8


def test_a_missing_day_may_count_as_nothing_available(tmp_path):
    problem = case_of(tmp_path, f'{DECLARED}missing = "zero"', declared=MONDAY).problem(day(2))
    assert problem.upper_mw.max(axis=0).tolist() == [0, 100]


def test_a_minimum_is_never_more_than_the_cap_and_holds_only_on_its_day(tmp_path):
    declared = MONDAY + "2025-01-07 00:00,100\n"
    case = case_of(tmp_path, f'{DECLARED}minimum = "least.csv"', declared=declared, least="start,A\n2025-01-06,70\n")
    problem = case.problem(day(1))
    assert problem.lower_mw[:, 0].tolist() == [70, 60, 0, 20, 20, 20]
    assert problem.declarations.must_run[:, 0].tolist() == [True] * 3 + [False] * 3


def test_caps_are_known_without_demand_and_pass_over_what_is_missing(tmp_path):
    outages = "unit,start,end,p_max_mw\nA,2025-01-06,2025-01-08,70\nGone,2025-01-06,2025-01-08,0\n"
    horizon = case_of(tmp_path).problem(day(1)).horizon
    caps_mw = case_of(tmp_path, f'{DECLARED}[outages]\nfile = "outages.csv"', declared=MONDAY, outages=outages).caps_mw(
        horizon
    )
    np.testing.assert_equal(caps_mw, {"A": [70, 60, 10, 70, 70, 70]})


def test_an_unknown_unit_is_refused(tmp_path):
    assert "Zeta" in refusal_of(tmp_path, DECLARED, declared=MONDAY.replace("A", "Zeta"))
