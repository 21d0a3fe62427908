"""The optima are IPOPT's for the convex systems, and published or proven ones for the others."""

import re

import pytest

from ed_engine import audit, load_case, solve
from ed_engine.inputs.examples import example_files, example_names

OPTIMA = {
    "six_unit": 16579.33387,
    "thirteen_unit": 86972.9392,
    "ieee30_losses": 5668.82627,
    "nigeria_seven_unit": 103903.23841,
    "nigeria_ten_unit": 140370.98189,
    "nigeria_week": 22890156.16313,
    "nigeria_week_ramps": 22903774.01303,
}


def copy_of(name, folder):
    for file, content in example_files(name).items():
        (folder / file).write_bytes(content)
    return folder / "case.toml"


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_whole_and_names_its_source(tmp_path, name):
    case = load_case(copy_of(name, tmp_path))
    assert len(case.check_inputs().horizon) > 0
    assert case.settings.schedule.keep_issued
    assert re.search(
        r"\*\w.+\*", (tmp_path / "SOURCES.md").read_text(encoding="utf-8"), re.DOTALL
    )  # a title, or "invented"


@pytest.mark.parametrize(("name", "optimum"), OPTIMA.items())
def test_the_papers_convex_systems_reach_their_optimum(tmp_path, name, optimum):
    problem = load_case(copy_of(name, tmp_path)).whole_problem()
    proof = audit(problem, solve(problem))
    assert proof.passed
    assert (proof.cost, proof.lower_bound) == pytest.approx((optimum, optimum), rel=1e-8)


def test_water_budgets_save_on_the_nigerian_week(tmp_path):
    case_file = copy_of("nigeria_week_ramps", tmp_path)
    limits = "".join(f"{name}.p_max_mw = {mw}\n" for name, mw in {"Shiroro": 600, "Kainji": 760, "Jebba": 504}.items())
    case_file.write_text(f"{case_file.read_text()}\n[water.plants]\n{limits}")
    problem = load_case(case_file).whole_problem()
    proof = audit(problem, solve(problem))
    assert (proof.cost, proof.lower_bound) == pytest.approx((22_554_379.46, 22_554_379.46), abs=0.05)
