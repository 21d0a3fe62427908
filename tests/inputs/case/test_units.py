import json

import numpy as np
import pytest

from ed_engine import InputError, load_case, solve
from ed_engine.inputs.describe import warnings_of
from tests.case_files import day, write_case
from tests.inputs.case.building import case_of, refusal_of

DATED = "unit,p_max_mw,cost_linear,valid_from,valid_until\n"
CHANGING = f"{DATED}A,100,10,,2025-01-07\nA,60,12,2025-01-07,9999-12-31\nB,100,50,,\nC,30,5,2025-01-08,\n"


@pytest.mark.parametrize("timezone", ["UTC", "Pacific/Auckland", "America/Lima"])
def test_a_day_and_its_lookahead_use_that_days_rows(tmp_path, timezone):
    case = case_of(tmp_path, units=CHANGING, timezone=timezone)
    assert case.problem(day(1)).upper_mw.tolist() == [[100, 100]] * 6
    assert case.problem(day(2)).fleet.p_max_mw.tolist() == [60, 100]
    assert case.problem(day(3)).fleet.names == ("A", "B", "C")


def test_one_horizon_cannot_span_a_change_of_fleet_but_a_check_can(tmp_path):
    case = case_of(tmp_path, units=CHANGING)
    assert len(case.check_inputs().horizon) == 9
    with pytest.raises(InputError, match="change the fleet on 2025-01-07"):
        case.whole_problem()


def test_loss_coefficients_follow_the_days_fleet(tmp_path):
    (tmp_path / "b.json").write_text(json.dumps({"units": ["C", "B", "A"], "B": np.diag([3e-4, 2e-4, 1e-4]).tolist()}))
    case = case_of(tmp_path, '[losses]\nmodel = "kron"\nfile = "b.json"', units=CHANGING)
    assert np.diag(case.problem(day(1)).losses.quadratic).tolist() == [1e-4, 2e-4]


def test_a_starting_state_must_be_of_that_days_fleet(tmp_path):
    case = case_of(tmp_path, units=CHANGING)
    with pytest.raises(InputError, match="has 2 units, but that day has 3"):
        case.problem(day(3), case.problem(day(2)).start)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,100,10,,2025-01-08\nA,60,12,2025-01-07,", "row 3 (A): row 2 has this name too, and their days overlap"),
        ("A,100,10,2025-01-07,2025-01-07", "valid_until is not after valid_from"),
        ("A,100,10,2025-01-05 12:00,", "a row holds for whole days"),
        ("A,100,10,2025-01-07,", "No unit is in service on 2025-01-06"),
    ],
)
def test_wrong_dates_are_named_with_their_row(tmp_path, rows, words):
    assert words in refusal_of(tmp_path, units=DATED + rows)


def test_a_unit_may_draw_power_and_draws_none_while_it_is_out(tmp_path):
    units = "unit,p_min_mw,p_max_mw,cost_linear\nA,,200,10\nTie,-50,80,20\nPump,-45,-45,0\n"
    outages = "unit,start,end\nTie,2025-01-06 08:00,2025-01-06 16:00\n"
    problem = case_of(tmp_path, '[outages]\nfile = "outages.csv"', units=units, outages=outages).problem(day(1))
    assert problem.lower_mw[:2].tolist() == [[0, -50, -45], [0, 0, -45]]


def test_a_reading_just_outside_a_units_range_is_taken_at_its_edge(tmp_path):
    head = "unit,p_min_mw,p_max_mw,cost_linear,initial_mw,initial_on"
    units = f"{head}\nA,50,200,20,201.3,\nB,10,100,70,-0.4,\nC,0,90,5,0.2,no"
    case = case_of(tmp_path, units=units)
    start = case.problem(day(1)).start
    assert (start.output_mw.tolist(), start.online.tolist()) == ([200, 0, 0], [True, False, False])
    assert "units.csv, row 2 (A): initial_mw 201.3 is taken as 200" in warnings_of(case)[0]


@pytest.mark.parametrize(
    ("upper_piece", "is_convex"),
    [("105.13,24.08", True), ("411.12,21.36", True), ("205.13,24.08", False), ("676.63,19", False)],
)
def test_pieces_that_miss_by_rounding_are_joined_and_real_bends_are_kept(tmp_path, upper_piece, is_convex):
    curves = f"unit,from_mw,to_mw,cost_const,cost_linear\nA,60,112.5,410,21.37\nA,112.5,190,{upper_piece}\n"
    case_file = write_case(tmp_path, units="unit,p_min_mw,p_max_mw\nA,60,190\n", extra="[commitment]", curves=curves)
    case_file.write_text(case_file.read_text().replace("[demand]", 'cost_curves = "curves.csv"\n[demand]'))
    case = load_case(case_file)
    fleet = case.problem(day(1)).fleet
    const, linear = map(float, upper_piece.split(","))
    assert fleet.cost_per_h(np.array([150.0])) == pytest.approx(const + 150 * linear, abs=0.5)
    assert (fleet.has_convex_curves, "only by rounding" in "".join(warnings_of(case))) == (is_convex, is_convex)


def test_a_unit_whose_minimum_lies_in_a_zone_can_still_start_and_stop(tmp_path):
    units = "unit,p_min_mw,p_max_mw,cost_linear,prohibited_zones,startup_mw,shutdown_mw,initial_mw\n"
    units += "A,0,100,10,,,,\nB,20,100,50,10-40,20,20,0\n"
    problem = case_of(tmp_path, "[commitment]", units=units, demand_mw=[120, 80, 80]).problem(day(1))
    assert solve(problem).output_mw[:, 1] == pytest.approx([40, 0, 0])
