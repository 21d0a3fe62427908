from tests.case_files import day, demand_table
from tests.inputs.case.building import case_of, notes_of, refusal_of

SOLAR = '[renewables]\nfile = "solar*.csv"\n'


def test_a_plant_that_a_later_file_brings_is_no_part_of_earlier_days(tmp_path):
    earlier = demand_table([5] * 6).replace("demand_mw", "Old")
    later = "start,Old,New\n" + "".join(f"2025-01-08 {hour:02}:00,5,9\n" for hour in (0, 8, 16))
    case = case_of(tmp_path, f'{SOLAR}missing = "zero"', solar1=earlier, solar2=later)
    assert case.problem(day(1)).fleet.names == ("A", "B", "Old")
    assert case.problem(day(2)).upper_mw[:, 3].tolist() == [0, 0, 0, 9, 9, 9]


def test_a_reading_just_below_zero_is_zero_and_one_far_below_is_refused(tmp_path):
    case = case_of(tmp_path, SOLAR, demand_mw=[80] * 3, solar=demand_table([-0.3, 50, 2]).replace("demand_mw", "Sun"))
    assert case.problem(day(1)).upper_mw[:, 2].tolist() == [0, 50, 2]
    assert "Sun is -0.3 at 2025-01-06 00:00" in notes_of(case, day(1))
    assert "cannot be negative" in refusal_of(tmp_path, SOLAR, solar=demand_table([-30, 50, 2] * 3))
