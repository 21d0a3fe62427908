import pytest

from ed_engine import load_case
from ed_engine.studies.first_week import first_week
from tests.case_files import day, write_case


@pytest.mark.parametrize(("days", "joins", "expected"), [(2, 20, 2), (9, 20, 7), (9, 4, 3)])
def test_it_ends_after_a_week_or_with_the_demand_or_before_the_fleet_changes(tmp_path, days, joins, expected):
    units = f"unit,p_max_mw,cost_linear,valid_from\nA,100,10,\nB,100,20,{day(joins)}\n"
    assert (
        len(first_week(load_case(write_case(tmp_path, [80] * 3 * days, units=units)), None, None).horizon)
        == 3 * expected
    )
