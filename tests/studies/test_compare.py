from dataclasses import replace

import pandas as pd
import pytest

from ed_engine.studies import compare
from tests.browser import chromium
from tests.case_files import varied_demand_mw, write_case

BRIEF = """
[dispatch]
seed = 7
de = {members = 10, generations = 20}
pso = {particles = 10, iterations = 20}
pso_constriction = {particles = 10, iterations = 20}
ga = {members = 10, generations = 20}
"""
POPULATIONS = ["de rand/1/bin", "de best/1/bin", "pso", "pso-constriction", "ga"]
HOSTILE = "</script><img src=x onerror=alert(1)>"
UNITS = f"""unit,p_min_mw,p_max_mw,cost_linear,cost_quad
{HOSTILE},0,120,10,0.1
B,0,110,10,0.1
C,0,100,10,0.1
"""


def run(command, folder, *options, demand_mw=(150,), units=UNITS, extra="", **tables):
    case = write_case(folder, demand_mw, units=units, extra=BRIEF + extra, **tables)
    return command("compare", "-c", case, "--out", folder / "out", *options)


def trials(folder):
    return pd.read_csv(folder / "out" / "compare.csv")


def test_every_method_runs_and_is_measured_against_the_bound(command, tmp_path):
    done = run(command, tmp_path, "--seeds", 3)
    table = trials(tmp_path)
    assert done.code == 0
    seeds = table.groupby("method", sort=False)["seed"].agg(list).to_dict()
    assert seeds == {"exact": [7], "lcp": [7], "ncp": [7]} | {label: [7, 8, 9] for label in POPULATIONS}
    optimum = 8 * 3 * (10 * 50 + 0.1 * 50**2)
    assert table["lower_bound"].tolist() == pytest.approx([optimum] * len(table))
    assert table["gap"].tolist() == pytest.approx((1 - optimum / table["objective"]).tolist(), abs=1e-12)
    printed = next(line for line in done.out.splitlines() if line.startswith("ga ")).split()
    assert printed[2:5] == [f"{cost:,.2f}" for cost in sorted(table.query("method == 'ga'")["objective"])]


def test_methods_that_do_not_apply_are_listed_with_the_reason(command, tmp_path):
    done = run(command, tmp_path, extra="[reserve]\nmw = 10")
    assert done.code == 0 and trials(tmp_path)["method"].tolist() == ["exact"]
    assert "Not run, pso: Method pso cannot represent spinning reserve" in done.out
    assert "Method ga cannot represent" in (tmp_path / "out" / "compare.html").read_text(encoding="utf-8")


def test_a_run_that_fails_the_audit_is_reported_and_left_out(command, tmp_path, monkeypatch):
    solve = compare.solve

    def faulty(problem, progress=None):
        solution = solve(problem, progress)
        return replace(solution, output_mw=solution.output_mw - (problem.settings.method == "ga"))

    monkeypatch.setattr(compare, "solve", faulty)
    done = run(command, tmp_path, "--seeds", 1)
    assert done.code == 1 and "ga, seed 7: The schedule failed its audit" in done.err
    assert "ga" not in trials(tmp_path)["method"].tolist()


@pytest.mark.parametrize(
    ("options", "scope"),
    [
        ((), "2025-01-06 to 2025-01-12, 21 intervals"),
        (("--start", "2025-01-14"), "2025-01-14 to 2025-01-15, 6 intervals"),
    ],
)
def test_the_horizon_is_at_most_a_week_unless_told(command, tmp_path, options, scope):
    assert scope in run(command, tmp_path, "--seeds", 1, *options, demand_mw=varied_demand_mw(10)).out


def test_a_shortfall_is_said_to_be_in_the_costs(command, tmp_path):
    units = "unit,p_min_mw,p_max_mw,cost_linear\nA,0,100,10\n"
    assert "leave 400 MWh unserved or in surplus" in run(command, tmp_path, "--seeds", 1, units=units).err


def test_no_seeds_is_bad_input_and_writes_nothing(command, tmp_path):
    assert run(command, tmp_path, "--seeds", 0).code == 2
    assert not (tmp_path / "out").exists()


def test_the_page_draws_offline_keeps_names_as_text_and_moves_the_swarm(command, tmp_path):
    run(command, tmp_path, "--seeds", 1)
    particles = "Array.from(document.querySelector('#swarm .chart').data[1].x)"
    with chromium() as browser:
        browser.open(tmp_path / "out" / "compare.html", width=390)
        assert browser.evaluate("document.querySelectorAll('.js-plotly-plot').length") == 3
        assert (
            HOSTILE in browser.evaluate("document.body.innerText") and browser.evaluate("document.images.length") == 0
        )
        assert browser.evaluate("document.documentElement.scrollWidth") <= 390
        before_mw = browser.evaluate(particles)
        browser.evaluate(
            """new Promise((moved) => {
              document.querySelector('#swarm .chart').once('plotly_restyle', () => moved());
              document.querySelector('#swarm button').click();
            })"""
        )
        assert len(before_mw) == 10 and browser.evaluate(particles) != before_mw
        assert not browser.errors and not browser.requests
