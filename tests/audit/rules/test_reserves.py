from dataclasses import replace

import numpy as np
import pytest

from ed_engine import solve
from ed_engine.audit.outside import audit_outputs
from ed_engine.model import HeldReserve, ReserveMultipliers, ReserveProduct
from ed_engine.solvers.result import build_solution
from tests.audit.forgeries import broken, changed, moved, says
from tests.audit.stores import with_battery
from tests.builders import make_fleet, make_problem, spinning_reserve, water_budget

INF = np.inf
FLEET = make_fleet(
    [100, 200], p_min_mw=[20, 0], cost_linear=[10, 50], ramp_up_mw_per_h=[20, INF], ramp_down_mw_per_h=[20, INF]
)


def product(name, required_mw, response_h, direction="up", providers=(True, False), count=2):
    return ReserveProduct(name, np.full(count, required_mw, float), np.array(providers), 100.0, response_h, direction)


def holding(problem, solution, unit, *held_mw):
    """One unit holds these MW of each product. The rest of the need is declared short."""
    reserves, objective = [], solution.objective
    for own, mw in zip(problem.reserves, held_mw, strict=True):
        by_unit_mw = np.zeros(solution.output_mw.shape)
        by_unit_mw[:, unit] = mw
        short_mw = np.maximum(own.required_mw - by_unit_mw[:, unit], 0)
        reserves.append(HeldReserve(by_unit_mw, own.required_mw, short_mw, 0 * short_mw))
        objective += own.shortfall_cost * short_mw @ problem.horizon.hours
    return replace(solution, reserves=tuple(reserves), objective=objective)


def a_holds(products, a_mw, *held_mw, **changes):
    problem = make_problem(FLEET, [120, 120], **changes)
    solution = build_solution(problem, np.column_stack([a_mw, 120.0 - np.array(a_mw)]), np.zeros(2))
    problem = replace(problem, reserves=tuple(products))
    return problem, holding(problem, solution, 0, *held_mw)


SPINNING = spinning_reserve([15, 15], [True, False])
FAST, SLOW, DOWN = product("fast", 5, 0.25), product("slow", 15, 1), product("down", 10, 1, "down")


@pytest.mark.parametrize(
    ("products", "a_mw", "held_mw", "words"),
    [
        ([SPINNING], [50, 55], [15], ""),
        ([SPINNING], [50, 56], [15], "1 MW more reserve than its headroom and ramp allow"),
        ([SPINNING], [50, 40], [[15, 21]], "1 MW more reserve than it can ramp in time"),
        ([FAST, SLOW], [60, 80], [5, 15], ""),  # only spinning reserve shares the ramp with output
        ([FAST, SLOW], [60, 60], [6, 14], "1 MW more reserve than it can ramp in time"),
        ([FAST, SLOW], [60, 60], [5, 16], "1 MW more reserve than it can ramp in time"),
        ([FAST, SLOW], [81, 81], [5, 15], "1 MW more reserve than the room to its cap"),
        ([SLOW, DOWN], [30, 30], [20, 10], ""),
        ([SLOW, DOWN], [29, 29], [20, 10], "1 MW more reserve than the room to its minimum"),
        ([product("other", 5, 1, providers=(False, True))], [50, 50], [5], "that it cannot provide"),
    ],
)
def test_a_unit_holds_only_what_it_could_deliver(products, a_mw, held_mw, words):
    said = says(*a_holds(products, a_mw, *held_mw))
    assert words in said if words else said == ""


def test_a_shortfall_must_be_declared():
    problem, solution = a_holds([SPINNING], [50, 50], 15)
    less = replace(solution.reserves[0], held_mw=solution.reserves[0].held_mw * 0.8)
    assert "reserve is 3 MW short" in says(problem, replace(solution, reserves=(less,)))
    assert broken(problem, replace(solution, reserves=())) == ["reserve"]


def test_the_need_to_cover_the_largest_unit_is_not_taken_on_trust():
    assert "misstated by 185 MW" in says(*a_holds([replace(SPINNING, covers_largest_unit=True)], [50, 50], 15))


@pytest.mark.parametrize(("last_mw", "is_backed"), [(10, True), (11, False)])
def test_reserve_needs_the_water_that_is_left_at_the_end_of_the_interval(last_mw, is_backed):
    problem, solution = a_holds([SLOW], [50, 50], [15, last_mw], limits=(water_budget(FLEET, 0, [110]),))
    assert ("more reserve than its water can keep up" not in says(problem, solution)) == is_backed


@pytest.mark.parametrize(
    ("direction", "held_mw", "words"),
    [("up", 8, ""), ("up", 8.1, "stored energy can keep up"), ("down", 25, ""), ("down", 25.1, "has room to store")],
)
def test_a_store_backs_reserve_at_both_ends_of_an_interval(direction, held_mw, words):
    # It stays at 10 of 30 MWh, which is 8 MW for an hour out, or 25 MW in.
    problem = with_battery([50], energy_mwh=30, initial_mwh=10)
    solution = solve(problem)
    problem = replace(problem, reserves=(product("fast", 50, 0.25, direction, (False, False, True), 1),))
    said = says(problem, holding(problem, solution, 2, held_mw))
    assert words in said if words else said == ""


@pytest.mark.parametrize(
    ("products", "a_mw", "words"),
    [
        ([FAST, SLOW], 80, ""),
        ([FAST, SLOW], 82, "the reserve fast with the reserve slow is 2 MW short"),  # each would fit alone
        ([product("fast", 6, 0.25), product("slow", 1, 1)], 50, "the reserve fast is 1 MW short"),
        ([SPINNING, FAST], 80, ""),
        ([SLOW, DOWN], 27, "the reserve down is 3 MW short"),
    ],
)
def test_outputs_alone_show_whether_all_products_could_be_held_together(products, a_mw, words):
    problem = make_problem(FLEET, [120, 120], reserves=tuple(products))
    _, findings = audit_outputs(problem, np.array([[a_mw, 120.0 - a_mw]] * 2), np.zeros(2), None)
    assert [finding.what for finding in findings] == [words] * 2 * bool(words)


def test_a_full_reservoir_needs_no_room_for_downward_reserve():
    down = product("down", 30, 0.25, "down", (False, False, True), 1)
    problem = with_battery([50], energy_mwh=30, initial_mwh=30, inflow_mw=60, reserves=(down,))
    no_pump = replace(problem.fleet, p_min_mw=np.zeros(3))
    problem = replace(problem, fleet=no_pump, lower_mw=np.zeros((1, 3)))
    solution = solve(problem)
    assert solution.reserves[0].short_mw == pytest.approx(0)
    nothing = np.zeros((1, 3))
    on_room = ReserveMultipliers(
        *[nothing] * 3, nothing[None], nothing, np.zeros((2, 1, 3)), np.full((2, 1, 3), [[[100.0]], [[0]]])
    )
    forged = changed(moved(solution, "reserves.0.price", 80), "multipliers.reserves", lambda _: on_room)
    assert broken(problem, forged) == []
