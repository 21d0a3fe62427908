import json
from datetime import date

import numpy as np
import pytest

from ed_engine import audit, load_case, solve
from ed_engine.inputs.describe import warnings_of
from ed_engine.inputs.durations import parse_duration_s
from tests.case_files import MONDAY, day, write_case

HYDRO = '[hydro]\nfile = "hydro.csv"\n'
FREE_UNITS = "unit,p_min_mw,p_max_mw,cost_linear\nA,20,100,10\nB,0,100,50\n"


@pytest.mark.parametrize(
    ("text", "seconds"), [("30s", 30), ("15min", 900), ("1h 30min", 5400), ("2 days", 172800), (0, 0)]
)
def test_lengths_of_time_are_read_as_people_write_them(text, seconds):
    assert parse_duration_s(text) == seconds


@pytest.mark.parametrize(("lookahead", "intervals"), [("0h", 3), ("8h", 4), ("9h", 5), ("24h", 6), ("7d", 8)])
def test_a_day_takes_as_much_lookahead_as_is_asked_and_covered(tmp_path, lookahead, intervals):
    case = load_case(write_case(tmp_path, [80] * 8, extra=f'[dispatch]\nlookahead = "{lookahead}"'))
    assert len(case.problem(MONDAY).horizon) == intervals


def test_hydro_holds_to_the_end_of_its_day_and_no_further(tmp_path):
    hydro = "start,Dam\n2025-01-06 00:00,10\n2025-01-06 12:00,30\n"
    problem = load_case(write_case(tmp_path, [80] * 6, extra=HYDRO, hydro=hydro)).problem(MONDAY)
    assert problem.net_demand_mw.tolist() == [70, 60, 50]


def test_an_outage_caps_every_interval_that_it_touches(tmp_path):
    outages = (
        "unit,start,end,p_max_mw\nA,2025-01-06 07:59,2025-01-06 16:00,60\nA,2025-01-06 09:00,2025-01-06 10:00,19\n"
        "B,2025-01-06 16:00,2025-01-09 00:00,\n"
    )
    case_file = write_case(tmp_path, units=FREE_UNITS, extra='[outages]\nfile = "outages.csv"', outages=outages)
    problem = load_case(case_file).problem(MONDAY)
    assert problem.upper_mw.T.tolist() == [[60, 0, 100], [100, 100, 0]]
    assert problem.online.T.tolist() == [[True, False, True], [True, True, False]]


@pytest.mark.parametrize(("ramp_mw_per_h", "first_mw"), [(5, 50), (1, 40)])
def test_a_unit_caught_below_its_minimum_ramps_from_there_or_the_minimum_wins(tmp_path, ramp_mw_per_h, first_mw):
    units = (
        f"unit,p_min_mw,p_max_mw,cost_linear,ramp_up_mw_per_h,initial_mw\nA,40,100,10,{ramp_mw_per_h},10\nB,0,100,50,,"
    )
    problem = load_case(write_case(tmp_path, units=units)).problem(MONDAY)
    solution = solve(problem)
    assert audit(problem, solution).passed
    assert solution.output_mw[0, 0] == pytest.approx(first_mw)


def test_one_ramp_column_serves_both_ways_unless_another_is_given(tmp_path):
    units = "Name,Pmin (MW),Pmax (MW),cost_linear,Ramp rate (MW/min),ramp_down_mw_per_h\nA,0,100,10,2,\nB,0,100,50,1,30"
    fleet = load_case(write_case(tmp_path, units=units)).problem(MONDAY).fleet
    assert (fleet.ramp_up_mw_per_h.tolist(), fleet.ramp_down_mw_per_h.tolist()) == ([120, 60], [120, 30])


@pytest.mark.parametrize("end", ["2025-03-10 00:00-04:00", "9999-12-31", "31/12/2999 23:59"])
def test_an_outage_may_cross_a_clock_change_or_have_no_end(tmp_path, end):
    outages = f"unit,start,end\nA,2025-01-06 04:00-05:00,{end}\n"
    case_file = write_case(tmp_path, extra='[outages]\nfile = "outages.csv"', outages=outages)
    assert load_case(case_file).problem(MONDAY).online[:, 0].tolist() == [True, False, False]


@pytest.mark.parametrize("placeholder", ["", "start,demand_mw\n"])
def test_a_placeholder_for_tomorrow_does_not_block_today(tmp_path, placeholder):
    case_file = write_case(tmp_path, demand_next=placeholder)
    case_file.write_text(case_file.read_text().replace("demand.csv", "demand*.csv"))
    assert load_case(case_file).problem(MONDAY).demand_mw.tolist() == [80, 80, 80]


def test_one_day_of_blocks_is_read_where_the_clocks_skip_midnight(tmp_path):
    demand = "start,demand_mw\n" + "".join(f"2025-04-25 {hour}:00,80\n" for hour in ("01", "08", "16"))
    case = load_case(write_case(tmp_path, timezone="Africa/Cairo", demand=demand))
    assert case.whole_problem().horizon.hours.tolist() == [7, 8, 8]


def test_a_typical_week_serves_any_date_by_weekday(tmp_path):
    case = load_case(write_case(tmp_path, list(range(50, 71)), extra='repeat = "weekly"'))
    sunday = date(2031, 6, 1)
    assert case.problem(sunday).demand_mw.tolist() == [68, 69, 70, 50, 51, 52]


def test_per_unit_loss_coefficients_may_name_hydro_in_any_order(tmp_path):
    written = {"units": ["Dam", "B", "A"], "B": np.diag([0.01, 0.02, 0.03]).tolist(), "B00": 0.005, "base_mva": 100}
    (tmp_path / "losses.json").write_text(json.dumps(written))
    extra = HYDRO + '[losses]\nmodel = "kron"\nfile = "losses.json"'
    problem = load_case(write_case(tmp_path, extra=extra, hydro="start,Dam\n2025-01-06 00:00,10\n")).problem(MONDAY)
    # 100·(0.03·0.5² + 0.02·0.2² + 0.01·0.1² + 0.005)
    assert problem.losses.at(np.tile([50.0, 20.0], (3, 1))) == pytest.approx([1.34] * 3)


def test_by_default_load_is_served_however_long_a_cheap_unit_must_give_way_for_it(tmp_path):
    # The last MW of the peak needs the dear, rigid unit A one MW higher in all 300 hours.
    units = "unit,p_min_mw,p_max_mw,cost_linear,ramp_up_mw_per_h,ramp_down_mw_per_h\nA,0,100,100,0,0\nB,0,100,0,,\n"
    problem = load_case(write_case(tmp_path, [100] * 299 + [101], units=units, hours=1)).whole_problem()
    assert solve(problem).unserved_mw.max() == 0


def test_renewables_are_curtailed_unless_they_must_be_taken(tmp_path):
    weather = "start,Wind,Roof\n" + "".join(f"2025-01-06 {hour:02}:00,70,15\n" for hour in (0, 8, 16))
    extra = '[renewables]\nfile = "weather.csv"\nmust_take = ["Roof"]'
    problem = load_case(write_case(tmp_path, [80, 30, 120], units=FREE_UNITS, extra=extra, weather=weather)).problem(
        MONDAY
    )
    solution = solve(problem)
    assert solution.output_mw == pytest.approx(np.array([[20, 0, 45, 15], [20, 0, 0, 15], [35, 0, 70, 15]]))
    assert solution.surplus_mw == pytest.approx([0, 5, 0])


def test_the_highest_reserve_requirement_applies(tmp_path):
    case = load_case(write_case(tmp_path, [50, 100, 150], extra="[reserve]\nmw = 12\nfraction = 0.1"))
    assert case.problem(MONDAY).reserves[0].required_mw.tolist() == [12, 12, 15]


def test_each_day_has_its_own_water_and_part_of_a_day_has_its_part(tmp_path):
    extra = '[water]\nfile = "water.csv"\n[water.plants.Dam]\np_max_mw = 50\n[dispatch]\nlookahead = "8h"'
    water = "date,Dam\n2025-01-06,240\n2025-01-07,480\n"
    problem = load_case(
        write_case(tmp_path, [80, 130, 80, 190, 80, 80], units=FREE_UNITS, extra=extra, water=water)
    ).problem(MONDAY)
    solution = solve(problem)
    assert audit(problem, solution).passed
    assert solution.output_mw[:, 2] == pytest.approx([0, 30, 0, 20])


def test_demand_in_kilowatts_draws_a_warning(tmp_path):
    assert warnings_of(load_case(write_case(tmp_path, units=FREE_UNITS))) == []
    assert 'unit = "kW"' in warnings_of(load_case(write_case(tmp_path, [80_000] * 3, units=FREE_UNITS)))[0]


def test_commitment_has_its_own_defaults_and_starting_hours(tmp_path):
    units = "unit,p_min_mw,p_max_mw,cost_linear,initial_mw,initial_h\nA,20,100,10,0,3\nB,0,100,50,,\n"
    problem = load_case(write_case(tmp_path, units=units, extra="[commitment]")).problem(day(1))
    assert (problem.settings.gap, problem.settings.time_limit_s) == (0.005, 600)
    assert (problem.start.online.tolist(), problem.start.hours_in_state.tolist()) == ([False, True], [3, np.inf])
