import json

import pytest

from ed_engine import InputError, load_case
from ed_engine.model import NotArrivedError
from tests.case_files import MONDAY, day, demand_table, write_case

HEAD = "unit,p_min_mw,p_max_mw,cost_linear"
OUTAGES = '[outages]\nfile = "outages.csv"'


def refusal(case_file):
    with pytest.raises(InputError) as caught:
        load_case(case_file).whole_problem()
    return caught.value


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ('[dispatch]\nlookahed = "24h"', "unknown key lookahed under [dispatch]. Did you mean lookahead?"),
        ('lookahead = "24h"', "It belongs under [dispatch]"),
        ('interval = "1h"', "It belongs at the top of the file"),
        ("[dispatch]\ntime_limit = 60", "time_limit under [dispatch] is 60: write a length of time with its unit"),
        ('[dispatch]\nmethod = "best"', "'exact'"),
        ("[dispatch]\nlost_load_cost = -1", "lost_load_cost under [dispatch] is -1"),
        ("[dispatch.de]\nmembrs = 5", "Did you mean members?"),
        ("[dispatch.de]\nmembers = 1", "members is 1"),
        ('[losses]\nmodel = "fraction"', "needs the key fraction"),
        ('[losses]\nmodel = "none"\nfile = "losses.csv"', "does not use file"),
        ('[losses]\nmodel = "fraction"\nfraction = 3', "less than 1"),
        ('[schedule]\ncron = "25 25 * * *"', "0 22 * * *"),
        ("[reserve]", "give mw, fraction, file or largest_unit"),
        ("[water.plants.Dam]\np_max_mw = 10", "has no daily energy"),
        ("[water.plants.A]\np_max_mw = 10\nenergy_mwh = 100", "A is a plant in units.csv and in [water]"),
        ("[hydro", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(tmp_path, extra, words):
    assert words in str(refusal(write_case(tmp_path, extra=extra)))


@pytest.mark.parametrize(
    ("units", "words"),
    [
        (f"{HEAD}\nA,0,100,10\nDelta,375,300,10", "units.csv, row 3 (Delta): p_min_mw 375 is above p_max_mw 300"),
        (f"{HEAD}\nA,0,100,10\nA,0,100,10", "row 3 (A): row 2 has this name too"),
        (f"{HEAD}\nA,0,100,", "cost_linear is blank"),
        (f"{HEAD}\nA,-5,-9,10", "p_min_mw -5 is above p_max_mw -9"),
        (f"{HEAD},initial_mw\nA,20,100,10,150", "initial_mw 150 is above p_max_mw 100"),
        (f"{HEAD},valve_amplitude\nA,0,100,10,300", "needs a valve_frequency"),
        (f"{HEAD},prohibited_zones\nA,0,100,10,20-40;30-50", "overlaps no other"),
        (f"{HEAD},prohibited_zones\nA,0,100,10,low", "210-240;350-380"),
        ("unit,p_min_mw,p_max_mw,a,b,c\nA,0,100,1,2,3", "cost_const, cost_linear and cost_quad"),
    ],
)
def test_a_wrong_unit_is_named_with_its_row(tmp_path, units, words):
    assert words in str(refusal(write_case(tmp_path, units=units)))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,2025-01-06 00:00,2025-01-06 08:00,0", "a is not in the fleet. Did you mean A?"),
        ("A,2025-01-06 08:00,2025-01-06 08:00,0", "the end is not after the start"),
        ("A,2025-01-06 08:00,,0", "needs a start and an end"),
    ],
)
def test_a_wrong_outage_is_named_with_its_row(tmp_path, row, words):
    said = str(refusal(write_case(tmp_path, extra=OUTAGES, outages=f"unit,start,end,p_max_mw\n{row}\n")))
    assert "outages.csv, row 2" in said
    assert words in said


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ({"units": ["A", "B"], "B": [[0.02, 0], [0, 0.02]]}, "base_mva"),
        ({"units": ["A"], "B": [[1e-4]]}, "no coefficients for B"),
        ({"units": ["A", "B"], "B": [[1e-4]]}, "B must be 2 × 2 numbers"),
        ({"units": ["A", "B"], "B": [[0, 0], [0, 0]], "B000": 1}, "Did you mean B00?"),
    ],
)
def test_wrong_loss_coefficients_are_refused(tmp_path, written, words):
    (tmp_path / "losses.json").write_text(json.dumps(written))
    assert words in str(refusal(write_case(tmp_path, extra='[losses]\nmodel = "kron"\nfile = "losses.json"')))


def test_a_cost_curve_with_a_hole_is_refused(tmp_path):
    case_file = write_case(tmp_path, curves="unit,from_mw,to_mw,cost_linear\nA,0,40,10\nA,50,100,20\n")
    case_file.write_text(case_file.read_text().replace("[demand]", 'cost_curves = "curves.csv"\n[demand]'))
    assert "curves.csv, row 3 (A): it starts at 50 MW, but the piece below ends at 40" in str(refusal(case_file))


def test_problems_in_several_files_come_at_once(tmp_path):
    case_file = write_case(tmp_path, units=f"{HEAD}\nA,9,1,10\nB,0,,10", extra='[hydro]\nfile = "absent.csv"')
    error = refusal(case_file)
    assert len(error.problems) == 3
    assert not isinstance(error, NotArrivedError)


def test_a_hole_in_demand_is_bad_input_but_a_day_past_its_end_may_still_arrive(tmp_path):
    case = load_case(write_case(tmp_path, demand=demand_table([80] * 6).replace("2025-01-06 08:00,80\n", "")))
    with pytest.raises(InputError, match=r"demand\.csv has no value for 2025-01-06 08:00") as hole:
        case.problem(MONDAY)
    assert not isinstance(hole.value, NotArrivedError)
    with pytest.raises(NotArrivedError, match="Its values end at 2025-01-08 00:00"):
        case.problem(day(3))


def test_a_loggers_mark_for_no_reading_is_not_taken_as_negative_demand(tmp_path):
    assert "-999 at 2025-01-06 08:00" in str(refusal(write_case(tmp_path, [80, -999, 80])))


def test_a_horizon_too_large_for_memory_is_refused_before_it_is_built(tmp_path):
    case = load_case(write_case(tmp_path, hours=1 / 12))
    with pytest.raises(InputError, match="use backfill"):
        case.whole_problem(MONDAY, day(40_000))
