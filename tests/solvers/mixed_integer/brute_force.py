"""Tiny random fleets, and their optimum by trying every on/off plan. Written from the rules, not from the solver."""

import itertools
from dataclasses import replace

import clarabel
import numpy as np
from scipy import sparse

from ed_engine.model import (
    Commitment,
    CostPiece,
    Fleet,
    Losses,
    SolverSettings,
    StartCost,
    State,
)
from tests.builders import make_fleet, make_problem, spinning_reserve, water_budget


def random_problem(seed, hours, units=3, intervals=6):
    """`hours` is one length, or one per interval. Times and ramps scale with it, so that they bind."""
    rng, step_h = np.random.default_rng(seed), float(np.mean(hours))

    def either(one, other, chance=0.5):
        return np.where(rng.random(units) < chance, one, other)

    p_min = either(rng.uniform(10, 40, units), 0, 0.85)
    span = either(rng.uniform(30, 90, units), 0, 0.95) + (p_min == 0)
    fleet = make_fleet(
        p_min + span,
        p_min_mw=p_min,
        cost_const=rng.uniform(0, 400, units),
        cost_linear=rng.uniform(10, 40, units),
        cost_quad=either(rng.uniform(0.01, 0.3, units), 0, 0.3),
        ramp_up_mw_per_h=either(rng.uniform(10, 50, units) / step_h, np.inf, 0.7),
        ramp_down_mw_per_h=either(rng.uniform(10, 50, units) / step_h, np.inf, 0.7),
        startup_mw=either(p_min + rng.uniform(-20, 50, units).clip(0), np.nan),
        cost_curves=[_curve(rng, low, low + wide) for low, wide in zip(p_min, span, strict=True)],
    )
    was_on = rng.random(units) < 0.6
    output = either(p_min + span * rng.random(units), np.nan, 0.8) * was_on
    start = State(np.where(was_on, output, 0), was_on, either(rng.integers(1, 4, units) * step_h, np.inf))
    commitment = Commitment(
        min_up_h=rng.integers(0, 9, units) * step_h / 2,
        min_down_h=rng.integers(0, 7, units) * step_h / 2,
        shutdown_mw=either(p_min + rng.uniform(-20, 50, units).clip(0), np.inf, 0.6),
        must_run=rng.random(units) < 0.1,
        start_costs=tuple(_tiers(rng, step_h) for _ in range(units)),
    )
    cap = np.where(rng.random((intervals, units)) < 0.08, rng.uniform(0, 70, (intervals, units)), np.inf)
    demand = fleet.p_max_mw.sum() * rng.uniform(0.15, 0.75, intervals)
    start_h = 24 - np.broadcast_to(hours, intervals)[: intervals // 2].sum()  # so that there are two days
    problem = make_problem(
        fleet, demand, hours=hours, start_h=start_h, cap_mw=cap, lost_load_cost=rng.choice([200.0, 1e4])
    )
    problem = replace(problem, start=start, commitment=commitment, settings=SolverSettings(gap=1e-7))
    if rng.random() < 0.5:
        problem = _with_wind_and_water(problem, rng)
    if rng.random() < 0.6:
        providers, price = ~problem.fleet.is_kind("renewable"), problem.lost_load_cost / 10
        reserve = spinning_reserve(rng.uniform(0, 25, intervals), providers, price, largest=rng.random() < 0.3)
        problem = replace(problem, reserves=(reserve,))
    return replace(problem, losses=Losses(demand * rng.choice([0, 0.03])))


def _curve(rng, low_mw, high_mw):
    if rng.random() < 0.6 or low_mw == high_mw:
        return ()
    edges, pieces, cost = [low_mw, *np.sort(rng.uniform(low_mw, high_mw, 2)), high_mw], [], rng.uniform(200, 900)
    for (from_mw, to_mw), slope in zip(itertools.pairwise(edges), np.sort(rng.uniform(10, 50, 3)), strict=True):
        pieces.append(CostPiece(from_mw, to_mw, cost - slope * from_mw, slope, 0.0))
        cost += slope * (to_mw - from_mw)
    return pieces


def _tiers(rng, step_h):
    count = rng.integers(0, 4)
    off_h, costs = np.sort(rng.choice(6, count, replace=False)) * step_h, rng.uniform(0, 900, count) * step_h
    return tuple(map(StartCost, off_h, np.sort(costs) if rng.random() < 0.7 else costs))


def _with_wind_and_water(problem, rng):
    count, rules, start = len(problem.horizon), problem.commitment, problem.start
    plants = Fleet.of(["Wind"], kind="renewable", p_max_mw=30) + Fleet.of(["Dam"], kind="hydro", p_max_mw=25)
    wind, half = rng.uniform(0, 30, count), count // 2
    energy_mwh = rng.uniform(3, 15, 2) * problem.horizon.hours[:half].sum()
    return replace(
        problem,
        fleet=problem.fleet + plants,
        online=np.column_stack([problem.online, np.ones((count, 2), bool)]),
        lower_mw=np.column_stack([problem.lower_mw, wind * rng.choice([0, 0.5, 1]), np.zeros(count)]),
        upper_mw=np.column_stack([problem.upper_mw, wind, np.full(count, 25.0)]),
        start=State(
            np.append(start.output_mw, [np.nan] * 2),
            np.append(start.online, [True] * 2),
            np.append(start.hours_in_state, [np.inf] * 2),
        ),
        limits=(water_budget(problem.fleet + plants, len(problem.fleet) + 1, energy_mwh),),
        commitment=Commitment(
            np.pad(rules.min_up_h, (0, 2)),
            np.pad(rules.min_down_h, (0, 2)),
            np.append(rules.shutdown_mw, [np.inf] * 2),
            np.pad(rules.must_run, (0, 2)),
            (*rules.start_costs, (), ()),
        ),
    )


def optimum(problem):
    """Plans are tried in the order of a cost that they cannot beat, until that is no longer the lowest."""
    fleet, hours = problem.fleet, problem.horizon.hours
    choices = [list(_lawful_runs(problem, unit)) for unit in range(len(fleet))]
    combinations = list(itertools.product(*choices))
    plans = np.array([[run for run, _ in each] for each in combinations]).transpose(0, 2, 1)
    starts = np.array([sum(cost for _, cost in each) for each in combinations])

    needed = problem.demand_mw + problem.losses.constant_mw
    least, most = (plans * problem.lower_mw).sum(axis=2), (plans * problem.upper_mw).sum(axis=2)
    unbalanced = (needed - most).clip(0) + (least - needed).clip(0)
    at_least = starts + (plans @ fleet.cost_per_h(fleet.p_min_mw) + problem.lost_load_cost * unbalanced) @ hours
    best = np.inf
    for index in np.argsort(at_least):
        if at_least[index] >= best:
            break
        best = min(best, starts[index] + _dispatch_cost(problem, plans[index]))
    return best


def _lawful_runs(problem, unit):
    """Each on/off sequence that keeps the unit's times, with what its starts cost."""
    rules, start = problem.commitment, problem.start
    must_run = rules.must_run[unit] or problem.fleet.kinds[unit] != "thermal"
    for run in itertools.product([False, True], repeat=len(problem.horizon)):
        was_on, for_h, cost = start.online[unit], start.hours_in_state[unit] + 1e-9, 0.0
        for t, is_on in enumerate(run):
            may_be_on = problem.online[t, unit] and (was_on or for_h >= rules.min_down_h[unit])
            too_high = t == 0 and start.output_mw[unit] > rules.shutdown_mw[unit]
            must_be_on = may_be_on and (must_run or (was_on and (for_h < rules.min_up_h[unit] or too_high)))
            if (is_on and not may_be_on) or (must_be_on and not is_on):
                break
            if is_on and not was_on and (tiers := rules.start_costs[unit]):
                cost += [tiers[0], *(tier for tier in tiers if tier.off_h <= for_h)][-1].cost
            was_on, for_h = is_on, (for_h if is_on == was_on else 1e-9) + problem.horizon.hours[t]
        else:
            yield run, cost


def _dispatch_cost(problem, plan):
    """By Clarabel. Variables are output, reserve and cost per hour, then unserved, surplus and reserve shortfall."""
    fleet, hours, reserve = problem.fleet, problem.horizon.hours, next(iter(problem.reserves), None)
    output, held, cost = np.arange(3 * plan.size).reshape(3, *plan.shape)
    unserved, surplus, short = 3 * plan.size + np.arange(3 * len(plan)).reshape(3, -1)
    linear, squared, rows, limits = np.zeros(short[-1] + 1), np.zeros(short[-1] + 1), [], []

    def at_most(limit, *terms):
        if np.isfinite(limit):
            rows.append(np.zeros(len(linear)))
            limits.append(limit)
            for factor, variable in terms:
                rows[-1][variable] += factor

    for t, needed_mw in enumerate(problem.demand_mw + problem.losses.constant_mw):
        at_most(needed_mw, (1, output[t]), (-1, surplus[t]))
        at_most(-needed_mw, (-1, output[t]), (-1, unserved[t]))
        for variable in (unserved[t], surplus[t], short[t]):
            at_most(0, (-1, variable))
        if reserve:
            largest_mw = (problem.upper_mw[t] * plan[t] * fleet.is_kind("thermal")).max() * reserve.covers_largest_unit
            at_most(-max(reserve.required_mw[t], largest_mw), (-1, held[t][reserve.providers]), (-1, short[t]))
    linear[unserved] = linear[surplus] = problem.lost_load_cost * hours
    linear[short] = (reserve.shortfall_cost if reserve else 1) * hours
    linear[cost] = hours[:, None]
    for water, t in itertools.product(problem.limits, range(len(plan))):
        day, unit = problem.horizon.day_number, water.weight.argmax()
        so_far = np.flatnonzero(day[: t + 1] == day[t])
        at_most(water.upper[day[t]], (hours[so_far], output[so_far, unit]), (1, held[t, unit]))

    for unit, curve in enumerate(fleet.cost_curves):
        squared[output[:, unit]] = 0 if curve else 2 * fleet.cost_quad[unit] * hours
        lines = [piece[2:4] for piece in curve] or [(fleet.cost_const[unit], fleet.cost_linear[unit])]
        for t, (const, slope) in itertools.product(range(len(plan)), lines):
            at_most(-const * plan[t, unit], (slope, output[t, unit]), (-1, cost[t, unit]))
        _unit_limits(problem, unit, plan[:, unit], output[:, unit], held[:, unit], at_most)

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    matrices = sparse.diags(squared, format="csc"), linear, sparse.csc_matrix(np.array(rows)), np.array(limits)
    answer = clarabel.DefaultSolver(*matrices, [clarabel.NonnegativeConeT(len(rows))], settings).solve()
    return answer.obj_val if str(answer.status).endswith("Solved") else np.inf


def _unit_limits(problem, unit, run, output, held, at_most):
    fleet, initial_mw = problem.fleet, problem.start.output_mw[unit]
    lowest_mw = 0.0  # on the fastest way down
    for t, (was_on, is_on) in enumerate(itertools.pairwise([problem.start.online[unit], *run])):
        low_mw, high_mw = problem.lower_mw[t, unit] * is_on, problem.upper_mw[t, unit] * is_on
        rise_mw = fleet.ramp_up_mw_per_h[unit] * problem.horizon.hours[t]
        fall_mw = fleet.ramp_down_mw_per_h[unit] * problem.horizon.hours[t]
        offered = (1, output[t]), (1, held[t])
        if is_on and not was_on:
            at_most(max(low_mw, rise_mw if np.isnan(fleet.startup_mw[unit]) else fleet.startup_mw[unit]), *offered)
        elif is_on and t > 0:
            at_most(rise_mw, *offered, (-1, output[t - 1]))
            at_most(max(fall_mw, lowest_mw - high_mw), (1, output[t - 1]), (-1, output[t]))
        elif is_on and not np.isnan(initial_mw):
            low_mw, high_mw = np.clip([initial_mw - fall_mw, initial_mw + rise_mw], low_mw, high_mw)
        elif t > 0 and was_on and problem.online[t, unit]:
            at_most(problem.commitment.shutdown_mw[unit], (1, output[t - 1]), (1, held[t - 1]))
        lowest_mw = np.clip(lowest_mw - fall_mw, low_mw, high_mw)
        at_most(high_mw, *offered)
        at_most(-low_mw, (-1, output[t]))
        at_most(rise_mw, (1, held[t]))
        at_most(0, (-1, held[t]))
