import json

import pytest

from ed_engine import load_case, solve
from ed_engine.model import InputError
from ed_engine.studies.losses import study_losses, write_losses
from tests.grids import TWO_BUSES, awkward_grid, write_grid


def write_small_case(folder, losses):
    (folder / "units.csv").write_text(
        "unit,p_min_mw,p_max_mw,cost_linear,cost_quad,bus\nA,0,200,20,0.04,10\nB,0,100,22,0.05,30\nC,0,50,21,0.1,30\n"
    )
    (folder / "demand.csv").write_text("start,demand_mw\n2025-01-06T00:00,220\n2025-01-06T01:00,260\n")
    (folder / "hydro.csv").write_text("start,Dam\n2025-01-06T00:00,30\n")
    (folder / "case.toml").write_text(
        'timezone = "UTC"\n[units]\nfile = "units.csv"\n[demand]\nfile = "demand.csv"\n'
        f'[hydro]\nfile = "hydro.csv"\nbuses = {{Dam = 80}}\n[losses]\n{losses}\n'
    )
    return folder / "case.toml"


def test_a_resistors_coefficient_is_its_resistance_over_the_base(tmp_path):
    study = study_losses(write_grid(tmp_path, TWO_BUSES))
    written = json.loads(write_losses(study, tmp_path / "new").read_text())
    assert written["units"] == ["G1"]
    assert [*written["B"][0], *written["B0"], written["B00"]] == pytest.approx([0.05 / 100, 0, 0], abs=1e-8)
    assert study.warnings == ()


def test_a_base_point_outside_the_generators_limits_is_warned_of(tmp_path):
    grid = awkward_grid()
    grid["gen"][1, 1] = 400
    path = write_grid(tmp_path, grid)
    [warning] = [warning for warning in study_losses(path).warnings if "generators' limits" in warning]
    assert "G2 at 400.0 MW (0 to 140), G1 at -" in warning
    assert not any("generators' limits" in warning for warning in study_losses(path, base="even").warnings)


@pytest.mark.parametrize(("base", "within"), [(None, 1e-5), ("even", 1e-3), ("file", 1e-2)])
def test_a_case_runs_on_the_coefficients_made_for_it(tmp_path, base, within):
    grid = write_grid(tmp_path, awkward_grid())
    exact = solve(load_case(write_small_case(tmp_path, 'model = "network"\nfile = "grid.m"')).whole_problem())
    case_file = write_small_case(tmp_path, 'model = "kron"\nfile = "losses.json"')
    study = study_losses(grid, case_file, base)
    write_losses(study, tmp_path)
    assert study.names == ("A", "B", "C", "Dam")
    assert solve(load_case(case_file).whole_problem()).objective == pytest.approx(exact.objective, rel=within)


def test_the_network_file_cannot_be_written_over(tmp_path):
    path = write_grid(tmp_path, TWO_BUSES)
    with pytest.raises(InputError, match=r"Name a \.json file"):
        write_losses(study_losses(path), path)


@pytest.mark.parametrize(
    ("options", "says"),
    [({"base": "dispatch"}, "need a case"), ({"demand_mw": -1}, "above zero"), ({"demand_mw": 900}, "diverges")],
)
def test_a_base_point_that_cannot_be_had_is_refused(tmp_path, options, says):
    with pytest.raises(InputError, match=says):
        study_losses(write_grid(tmp_path, TWO_BUSES), **options)


def test_a_rule_that_the_network_cannot_take_is_refused_by_name_with_a_way_round(tmp_path):
    grid = write_grid(tmp_path, awkward_grid())
    case_file = write_small_case(
        tmp_path, 'model = "fraction"\nfraction = 0\n[reserves.fast]\nmw = 5\nresponse = "5min"'
    )
    with pytest.raises(InputError, match=r"reserve products .* --base even"):
        study_losses(grid, case_file)
    assert study_losses(grid, case_file, "even").names == ("A", "B", "C", "Dam")
