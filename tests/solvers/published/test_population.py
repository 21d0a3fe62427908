from dataclasses import replace
from math import inf
from pathlib import Path

import numpy as np
import pytest

from ed_engine import audit, load_case, solve
from ed_engine.model import CostPiece, InputError
from ed_engine.model.tuning import ConstrictedSwarm, DifferentialEvolution, Tuning
from ed_engine.solvers.published.population.differential import three_others
from ed_engine.solvers.published.population.selection import fitter
from ed_engine.solvers.published.population.space import Space
from ed_engine.solvers.published.population.start import first_population
from ed_engine.solvers.published.population.swarm import constriction_factor
from ed_engine.solvers.published.population.swarm_view import view_swarm
from tests.builders import make_fleet, make_problem
from tests.solvers.published.random_problems import BRIEF, random_problem, with_method

CONFIG = Path(__file__).parents[3] / "config"
METHODS = ["de", "pso", "pso-constriction", "ga"]
every_method = pytest.mark.parametrize("method", METHODS)


def audited(problem, method, tuning=BRIEF, **settings):
    problem = with_method(problem, method, tuning=tuning, **settings)
    solution = solve(problem)
    audit(problem, solution).raise_if_failed()
    return solution


def imbalance_mwh(problem, solution):
    return (solution.unserved_mw + solution.surplus_mw) @ problem.horizon.hours


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("name", "method", "optimum", "within"),
    [
        ("nigeria_week_ramps", "de", 22903774.01303, 1e-3),
        ("nigeria_valve", "pso", 101786.56458, 1e-3),
        ("zones_6", "pso-constriction", 15449.8995, 1e-3),
        ("nigeria_valve", "ga", 101786.56458, 1e-2),
    ],
)
def test_default_settings_come_close_on_the_papers_systems(name, method, optimum, within, seed):
    solution = audited(load_case(CONFIG / f"{name}.toml").whole_problem(), method, Tuning(), seed=seed)
    assert optimum * (1 - 1e-8) <= solution.objective <= optimum * (1 + within)
    assert solution.lower_bound is None


@pytest.mark.parametrize("seed", range(20))
def test_random_horizons_with_zones_valves_and_losses_pass_the_audit(seed):
    audited(random_problem(seed, losses=seed % 3 > 0, rough=True, most_units=5, most_intervals=6), METHODS[seed % 4])


@pytest.mark.parametrize("seed", range(12))
def test_no_more_is_unbalanced_than_at_the_optimum(seed):
    problem = random_problem(seed, most_intervals=8)
    least_mwh = imbalance_mwh(problem, audited(problem, "lcp"))
    assert imbalance_mwh(problem, audited(problem, METHODS[seed % 4])) == pytest.approx(least_mwh, abs=0.01)


@every_method
def test_the_seed_decides_the_schedule(method):
    problem = make_problem(make_fleet([100] * 6, cost_linear=10, cost_quad=0.01), [300, 250])
    first, again, other = (audited(problem, method, seed=seed).output_mw for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


@every_method
def test_progress_never_rises_and_ends_at_the_objective(method):
    seen = []
    solution = solve(with_method(random_problem(4), method, tuning=BRIEF), lambda best, _: seen.append(best))
    assert len(seen) == 40 and seen[-1] == pytest.approx(solution.objective, rel=1e-12)
    assert (np.diff(seen) <= 1e-12 * seen[0]).all()


@every_method
def test_a_zone_is_crossed_in_time_for_a_peak(method):
    # A must be at the zone's foot in the first hour to reach its head in the second and 80 MW in the third.
    fleet = make_fleet([100, 50], cost_linear=[50, 1], ramp_up_mw_per_h=[20, inf], prohibited_zones=[[(40, 60)], []])
    solution = audited(make_problem(fleet, [60, 70, 130], initial_mw=[20, 40]), method)
    assert solution.output_mw[:, 0] == pytest.approx([40, 60, 80])


def test_a_zone_wins_over_a_ramp_that_cannot_leave_it():
    fleet = make_fleet(
        [100, 100], cost_linear=10, ramp_up_mw_per_h=2, ramp_down_mw_per_h=2, prohibited_zones=[[(40, 60)], []]
    )
    solution = audited(make_problem(fleet, [100], initial_mw=[45, 60]), "de")
    assert solution.output_mw[0] == pytest.approx([40, 60]) and "exceeds its ramp" in solution.notes[0]


@every_method
def test_a_cost_curve_that_bends_down_is_followed(method):
    # A's first 50 MW cost 30 each and the rest 5, so all of A (1,750) beats all of B (2,000).
    curve = [CostPiece(0.0, 50.0, 0.0, 30.0, 0.0), CostPiece(50.0, 100.0, 1250.0, 5.0, 0.0)]
    fleet = make_fleet([100, 100], cost_linear=[0, 20], cost_curves=[curve, []])
    assert audited(make_problem(fleet, [100]), method).objective == pytest.approx(1750)


def test_the_price_is_the_incremental_cost_of_the_free_units():
    # A is full at 100 MW. B makes 50 MW, where its next costs 20 + 2·0.1·50.
    problem = make_problem(make_fleet([100, 100], cost_linear=[10, 20], cost_quad=[0, 0.1]), [150])
    solution = audited(problem, "de")
    assert solution.price == pytest.approx([30])
    assert audit(problem, solution).gap < 1e-9


def test_the_two_strategies_of_de_differ():
    problem = make_problem(make_fleet([100] * 6, cost_linear=10, cost_quad=0.01), [300])
    tunings = (Tuning(DifferentialEvolution(generations=30, strategy=name)) for name in ("rand/1/bin", "best/1/bin"))
    from_random, from_best = (audited(problem, "de", tuning).objective for tuning in tunings)
    assert 3150 <= from_best < from_random  # six units at 50 MW cost 3,150


def test_de_draws_three_distinct_others():
    drawn = np.vstack([three_others(4, np.random.default_rng(0)), np.arange(4)])
    assert (np.sort(drawn, axis=0) == np.arange(4)[:, None]).all()


def test_the_constriction_factor_is_clercs():
    assert constriction_factor(ConstrictedSwarm()) == pytest.approx(0.7298, abs=1e-4)


@pytest.mark.parametrize(("ramp_mw_per_h", "kept_mw"), [(inf, [60, 55]), (10, [60, 50]), (20, [60, 55])])
def test_selection_splices_two_schedules_only_where_the_ramps_allow(ramp_mw_per_h, kept_mw):
    fleet = make_fleet([100, 100], cost_linear=[10, 50], ramp_up_mw_per_h=ramp_mw_per_h)
    space = Space.of(make_problem(fleet, [100, 100]))
    holder, rival = (space.priced(np.array([[[mw, 100.0 - mw] for mw in path]])) for path in ([60, 50], [35, 55]))
    assert fitter(space, holder, rival).output_mw[0, :, 0].tolist() == kept_mw


def test_too_large_a_population_is_refused_naming_exact():
    problem = make_problem(make_fleet([100] * 200, cost_linear=10), [1000] * 600)
    with pytest.raises(InputError, match=r"100 schedules of 600 intervals.*method exact"):
        solve(with_method(problem, "pso"))


def test_the_swarms_surface_is_the_cost_with_the_other_units_balancing():
    fleet = make_fleet([120, 120, 100], cost_linear=10, cost_quad=0.01, prohibited_zones=[[(10, 20)], [], []])
    problem = with_method(make_problem(fleet, [150]), "pso", tuning=BRIEF)
    view = view_swarm(problem, replace(solve(problem), output_mw=np.full((1, 3), 50.0)))
    assert view.units == (0, 1) and view.iterations[-1] == 40
    surface = view.extra_cost_per_h  # one point for each MW
    assert surface[40, 80] == pytest.approx(0.01 * (80**2 + 40**2 + 30**2 - 3 * 50**2))
    assert np.isnan(surface[80, 15]) and np.isnan(surface[100, 100])  # in A's zone; above the demand


def test_the_first_population_is_spread_out_even_near_full_capacity():
    space = Space.of(make_problem(make_fleet([100] * 4, cost_linear=10), [390]))
    output_mw = first_population(space, 30, np.random.default_rng(0), inf).output_mw[:, 0]
    assert output_mw.sum(axis=1) == pytest.approx(390) and output_mw.std(axis=0).min() > 0.5
