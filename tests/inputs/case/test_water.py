import pytest

from tests.case_files import day
from tests.inputs.case.building import case_of, notes_of


def test_on_a_dry_day_the_minimum_gives_way_as_far_as_it_must(tmp_path):
    extra = '[water]\nfile = "water.csv"\n[water.plants.Tarn]\np_min_mw = 20\np_max_mw = 90'
    case = case_of(tmp_path, extra, water="date,Tarn\n2025-01-06,900\n2025-01-07,300\n2025-01-08,0\n")
    problem = case.problem(day(1))
    assert problem.limits[0].upper.tolist() == [900, 300]
    assert problem.lower_mw[:, 2] == pytest.approx([20] * 3 + [12.5] * 3)
    assert notes_of(case, day(1)) == ""
    assert "Tarn has 300 MWh of water on 2025-01-07, and its minimum takes 480" in notes_of(case, day(2))
    assert not case.problem(day(3)).lower_mw[:, 2].any()
