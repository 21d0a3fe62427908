import json

import pytest

from ed_engine import audit, load_case, solve
from ed_engine.inputs.importers import import_source, write_case
from ed_engine.model import InputError


def generator(points, **changes):
    return {
        "must_run": 0,
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        **dict.fromkeys(("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), 100),
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 3,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    } | changes


@pytest.fixture
def instance():
    is_on = {"unit_on_t0": 1, "power_output_t0": 50, "time_up_t0": 5, "time_down_t0": 0}
    tiers = [{"lag": 1, "cost": 100}, {"lag": 4, "cost": 250}]
    return {
        "time_periods": 3,
        "demand": [60, 150, 70],
        "reserves": [5, 5, 5],
        "thermal_generators": {
            "Base": generator([(20, 400), (60, 800), (100, 1600)], must_run=1, **is_on),
            "Peak": generator([(10, 500), (60, 2500)], startup=tiers, time_up_minimum=2, ramp_up_limit=45),
            "Block": generator([(30, 9000)]),
        },
        "renewable_generators": {
            "Wind": {"power_output_minimum": [0, 2, 0], "power_output_maximum": [10, 10, 10]},
            "Roof": {"power_output_minimum": [0, 5, 0], "power_output_maximum": [0, 5, 0]},
        },
    }


def imported(tmp_path, instance, name="2021-03-04_tiny.json", encoding="utf-8"):
    (tmp_path / name).write_text(instance if isinstance(instance, str) else json.dumps(instance), encoding)
    return load_case(write_case(import_source(tmp_path / name), tmp_path / "case")).whole_problem()


def test_an_instance_solves_to_its_optimum_by_arithmetic(tmp_path, instance):
    problem = imported(tmp_path, instance)
    solution = solve(problem)
    audit(problem, solution).raise_if_failed()
    # Peak starts warm in the first hour and runs two; waiting an hour would cost the same fuel, but a cold start.
    base, peak = 600 + 1600 + 800, 100 + 500 + 1500
    assert solution.cost.sum() == pytest.approx(base + peak)
    assert problem.horizon.label(0) == "2021-03-04 00:00"


def test_the_ramp_above_the_minimum_also_limits_a_start(tmp_path, instance):
    assert imported(tmp_path, instance).fleet.startup_mw[:3].tolist() == [100, 55, 100]


def test_renewables_keep_their_minimum(tmp_path, instance):
    problem = imported(tmp_path, instance)
    assert problem.lower_mw[1, 3:].tolist() == [2, 5]
    assert problem.upper_mw[1, 3:].tolist() == [10, 5]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_format_is_told_by_content_in_any_encoding(tmp_path, instance, encoding):
    assert imported(tmp_path, instance, "undated.m", encoding).demand_mw.tolist() == [60, 150, 70]


def test_a_key_that_is_not_read_is_listed(tmp_path, instance):
    (tmp_path / "a.json").write_text(json.dumps(instance | {"storage": {}}))
    assert "storage" in import_source(tmp_path / "a.json").notes[-1]


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('"time_periods": 3', '"time_periods": 4', "demand has 3 values, but time_periods is 4"),
        ('"ramp_up_limit": 45', '"ramp_up_limit": NaN', "Peak, ramp_up_limit"),
        ('"ramp_up_limit": 45, ', "", "Peak, ramp_up_limit"),
        ('"mw": 100', '"mw": 90', "Base: piecewise_production must rise"),
        ('"Block"', '"Peak"', "the key 'Peak' twice"),
        ('"thermal_generators"', '"units"', "not a pglib-uc instance"),
        ("}}}", "}}", "line 1: not valid JSON"),
        ('"power_output_t0": 50', '"power_output_t0": 500', r"\(Base\): initial_mw 500 is above"),
        ("[0, 2, 0]", "[0, 20, 0]", "Wind"),
    ],
)
def test_a_faulty_instance_is_refused_by_place_and_nothing_is_written(tmp_path, instance, old, new, says):
    with pytest.raises(InputError, match=says):
        imported(tmp_path, json.dumps(instance).replace(old, new))
    assert [path.suffix for path in tmp_path.iterdir()] == [".json"]
