"""Small seeded problems that mix the rules. Figures are round, so that limits tie and bind together."""

from dataclasses import replace

import numpy as np

from ed_engine.model import (
    Areas,
    Commitment,
    CostPiece,
    Declarations,
    FixedHydro,
    Fleet,
    Grid,
    Horizon,
    Limit,
    Lines,
    Losses,
    Prices,
    Problem,
    ReserveProduct,
    SolverSettings,
    StartCost,
    State,
    Storage,
)  # fmt: skip
from tests.builders import MONDAY_S

INF = np.inf
CONVEX = ("prices", "declarations", "pumps", "water", "storage", "limits", "reserves", "areas", "grid")
RULES = (*CONVEX, "commitment", "zones", "curves")


def mixture(seed, among=RULES, *, always=()):
    """Each rule `among` those given has an even chance.

    `always` may also hold "quadratic", which bends costs and fuel, "large", and "rough", for figures that are not
    round and penalties far above the costs.
    """
    rng = np.random.default_rng(seed)
    return _Mixture(rng, {rule for rule in among if rng.random() < 0.5} | set(always)).problem()


class _Mixture:
    def __init__(self, rng, rules):
        self.rng, self.rules, self.count = rng, rules, int(rng.integers(*(8, 25) if "large" in rules else (1, 7)))
        step_h = rng.choice([0.25, 1, 1, 6])
        first_s = MONDAY_S - round(3600 * step_h * rng.integers(0, self.count))  # often across midnight
        self.horizon = Horizon(first_s + np.arange(self.count + 1) * round(3600 * step_h), "UTC")
        self.step_h = step_h

    def tens(self, low, high, size=None):
        if "rough" in self.rules:
            return self.rng.uniform(low, high, size)
        return 10.0 * self.rng.integers(low // 10, high // 10 + 1, size)

    def sometimes(self, chance, rare, usual, size=None):
        return np.where(self.rng.random(size or np.shape(rare)) < chance, rare, usual)

    def problem(self):
        rng, rules, count = self.rng, self.rules, self.count
        fleet = self.fleet()
        hydro_mw = self.tens(-60 * ("pumps" in rules), 40, (count, rng.integers(0, 2)))
        demand_mw = (fleet.p_max_mw.clip(0).sum() * rng.uniform(0.05, 0.95, count)).round(-1)
        fraction = rng.choice([0, 0, 0.05])
        problem = Problem(
            fleet=fleet,
            horizon=self.horizon,
            demand_mw=demand_mw,
            **self.availability(fleet),
            start=self.start(fleet),
            hydro=FixedHydro(("Run",)[: hydro_mw.shape[1]], hydro_mw),
            losses=Losses(fraction * demand_mw, fraction=fraction),
            lost_load_cost=1e6 if "rough" in rules else 1000.0,
            surplus_cost=rng.choice([None, 0.0, 30.0, 400.0]),
            settings=SolverSettings(gap=1e-7),
        )
        for rule in ("prices", "commitment", "storage", "water", "limits", "reserves", "areas", "grid"):
            if rule in rules:
                problem = getattr(self, f"with_{rule}")(problem)
        return problem

    def fleet(self):
        rng, rules, size = self.rng, self.rules, int(self.rng.integers(*(21, 40) if "large" in self.rules else (2, 5)))
        p_min_mw, span_mw = self.sometimes(0.6, self.tens(10, 40, size), 0), self.tens(40, 120, size)
        bent = "quadratic" in rules
        zones, curves = [()] * size, [()] * size
        if "zones" in rules:
            zones[0] = ((p_min_mw[0] + 10, p_min_mw[0] + 30),)
        if "curves" in rules:
            low, middle, high = p_min_mw[1] + np.array([0, 20, span_mw[1]])
            first, second = self.tens(10, 60, 2)
            joined = (first - second) * middle + rng.choice([0, 0, 100])
            curves[1] = (CostPiece(low, middle, 0, first, 0), CostPiece(middle, high, joined, second, 0))
        fleet = Fleet.of(
            [f"U{unit}" for unit in range(size)],
            p_min_mw=p_min_mw,
            p_max_mw=p_min_mw + span_mw,
            cost_const=self.tens(0, 200, size),
            cost_linear=rng.integers(-5, 60, size),
            cost_quad=self.sometimes(0.7 * bent, rng.uniform(0, 0.1, size), 0),
            ramp_up_mw_per_h=self.sometimes(0.6, self.tens(20, 60, size) / self.step_h, INF),
            ramp_down_mw_per_h=self.sometimes(0.6, self.tens(20, 60, size) / self.step_h, INF),
            startup_mw=self.sometimes(0.2, p_min_mw + 10, np.nan),
            heat_rate=rng.integers(0, 12, size),
            fuel_const=self.tens(0, 50, size),
            fuel_quad=self.sometimes(0.5 * bent, rng.uniform(0, 0.02, size), 0),
            start_fuel=self.tens(0, 100, size),
            co2_t_per_fuel=rng.choice([0, 0.05, 0.1], size),
            fuels=rng.choice(["gas", "coal"], size).tolist(),
            prohibited_zones=zones,
            cost_curves=curves,
        )
        if rng.random() < 0.4:
            fleet += Fleet.of(["Wind"], kind="renewable", p_max_mw=80)
        if "pumps" in rules:
            fleet += Fleet.of(["Export", "Pump"], p_min_mw=[-40, -30], p_max_mw=[20, -20], cost_linear=[35, 0])
        if "water" in rules:
            ramps = dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), rng.choice([INF, 20 / self.step_h]))
            fleet += Fleet.of(["Dam"], kind="hydro", p_min_mw=rng.choice([0, 10]), p_max_mw=60, **ramps)
        for name in ["Battery", "Lake"][: rng.integers(1, 3) * ("storage" in rules)]:
            low, high, cost = -self.tens(10, 50) * (name == "Battery"), self.tens(10, 50), rng.choice([0, 5])
            curve = [CostPiece(low, 0, 0, 0, 0), CostPiece(0, high, 0, cost, 0)] if low and cost else []
            costs = {"cost_curves": [curve], "cost_linear": 0 if low else cost}
            fleet += Fleet.of([name], kind="storage", p_min_mw=low, p_max_mw=high, **costs)
        return fleet

    def availability(self, fleet):
        shape = self.count, len(fleet)
        may_change = np.array([not zones for zones in fleet.prohibited_zones]) & (fleet.p_max_mw > 0)

        def capped(upper_mw, chance):
            cap_mw = self.sometimes(chance * may_change, self.tens(0, 80, shape), INF)
            upper_mw = np.minimum(upper_mw, cap_mw)
            return upper_mw * ((cap_mw > 0) & (upper_mw >= fleet.p_min_mw)), cap_mw

        undeclared_mw, cap_mw = capped(fleet.p_max_mw, np.where(fleet.is_kind("renewable"), 0.9, 0.08))
        upper_mw, declared_mw = capped(undeclared_mw, 0.15 * ("declarations" in self.rules))
        online, is_store = upper_mw != 0, fleet.is_kind("storage")
        lower_mw = np.maximum(fleet.p_min_mw, np.where(is_store, -np.minimum(cap_mw, declared_mw), -INF)) * online
        declarations = None
        if "declarations" in self.rules:
            must_run = (self.rng.random(shape) < 0.15) & online & may_change & ~is_store
            lower_mw = np.where(must_run, np.clip(self.tens(10, 120, shape), lower_mw, upper_mw), lower_mw)
            declarations = Declarations(undeclared_mw, must_run, self.rng.integers(0, 2, shape), ("", "gas"))
        return {"online": online, "lower_mw": lower_mw, "upper_mw": upper_mw, "declarations": declarations}

    def start(self, fleet):
        output_mw = self.rng.choice(
            [fleet.p_min_mw, fleet.p_max_mw, 0 * fleet.p_min_mw, np.nan * fleet.p_min_mw], len(fleet)
        )
        state = State.initial(fleet, np.where(fleet.is_kind("storage"), np.nan, output_mw.diagonal()))
        if "commitment" in self.rules:
            state = replace(state, hours_in_state=self.step_h * self.rng.choice([1, 2, INF], len(fleet)))
        return state

    def with_prices(self, problem):
        shape = problem.online.shape
        per_mwh = self.sometimes(0.2 * problem.fleet.is_kind("thermal"), self.tens(-40, 40, shape), 0)
        return replace(problem, prices=Prices(self.rng.integers(1, 6, shape) * 1.0, per_mwh))

    def with_commitment(self, problem):
        fleet, size = problem.fleet, len(problem.fleet)
        switches = fleet.is_kind("thermal") & (fleet.p_min_mw >= 0)
        min_up_h, min_down_h = self.step_h * self.rng.integers(0, 4, (2, size)) * switches
        if problem.declarations:
            # The rules leave open whether a unit stops ahead of an outage so as to be back for a declared minimum.
            min_down_h *= ~problem.declarations.must_run.any(axis=0) | problem.online.all(axis=0)
        tiers = [
            (StartCost(0, cost), StartCost(3 * self.step_h, 2 * cost))[: self.rng.integers(0, 3) * is_switched]
            for cost, is_switched in zip(self.tens(0, 900, size), switches, strict=True)
        ]
        shutdown_mw = self.sometimes(0.3 * switches, fleet.p_min_mw + self.tens(0, 40, size), INF)
        must_run = (self.rng.random(size) < 0.1) | (fleet.p_max_mw < 0)
        return replace(problem, commitment=Commitment(min_up_h, min_down_h, shutdown_mw, must_run, tuple(tiers)))

    def with_storage(self, problem):
        rng, unit = self.rng, np.flatnonzero(problem.fleet.is_kind("storage"))
        size = len(unit)
        min_mwh = self.tens(0, 10, size)
        energy_mwh = min_mwh + self.tens(20, 100, size) * self.step_h
        initial_mwh, end_mwh = min_mwh + (energy_mwh - min_mwh) * rng.choice([0, 0.5, 1], (2, size))
        inflow_mw = self.tens(0, 40, (self.count, size)) * ((np.arange(size) == 1) | (rng.random() < 0.2))
        efficiencies = rng.choice([0.8, 0.9, 1.0], (2, size))
        storage = Storage(unit, min_mwh, energy_mwh, end_mwh, *efficiencies, inflow_mw, rng.choice([20.0, 300.0]))
        stored_mwh = np.full(len(problem.fleet), np.nan)
        stored_mwh[unit] = initial_mwh
        return replace(problem, storage=storage, start=replace(problem.start, stored_mwh=stored_mwh))

    def with_water(self, problem):
        day_h = np.bincount(self.horizon.day_number, self.horizon.hours)
        budget = Limit.of_water("Dam", problem.fleet.is_kind("hydro"), day_h * self.tens(0, 60, len(day_h)))
        return replace(problem, limits=(budget,))

    def with_limits(self, problem):
        rng, fleet, limits = self.rng, problem.fleet, list(problem.limits)
        for number in range(rng.integers(1, 4)):
            of, per = rng.choice(["output", "fuel", "co2", "online"]), rng.choice(["interval", "day"])
            weight = rng.choice([0, 1, 1, 0.5, -1 if of == "output" else 1], len(fleet))
            weight[rng.integers(2)] = 1
            fuel = fleet.fuel_per_h(fleet.p_max_mw)
            most = weight.clip(0) @ {"output": fleet.p_max_mw, "fuel": fuel, "co2": fuel * fleet.co2_t_per_fuel}.get(
                of, weight > 0
            )
            hours = np.bincount(self.horizon.day_number, self.horizon.hours) if per == "day" else np.ones(self.count)
            lower, upper = np.sort((most * rng.uniform(0.1, 0.9, (2, len(hours)))).round() * hours, axis=0)
            sides = [(lower - INF, upper), (lower - INF, upper), (lower, upper + INF), (lower, upper)][rng.integers(4)]
            limits.append(Limit(f"limit{number}", str(of), str(per), weight, *sides, rng.choice([3.0, 200.0, 5000.0])))
        return replace(problem, limits=tuple(limits))

    def with_reserves(self, problem):
        rng, products = self.rng, []
        for number in range(rng.integers(1, 4)):
            is_spinning = number == 0 and rng.random() < 0.5
            providers = rng.random(len(problem.fleet)) < 0.7
            providers[rng.integers(2)] = True
            products.append(
                ReserveProduct(
                    "spinning" if is_spinning else f"product{number}",
                    self.tens(0, 60, self.count),
                    providers,
                    rng.choice([15.0, 100.0, 2000.0]),
                    None if is_spinning else self.step_h * rng.choice([0.25, 0.5, 1, 2]),
                    "up" if is_spinning or rng.random() < 0.6 else "down",
                    is_spinning and rng.random() < 0.3,
                )
            )
        return replace(problem, reserves=tuple(products))

    def with_areas(self, problem):
        demand_mw = problem.demand_mw[:, None] * self.rng.dirichlet(np.ones(3), self.count)
        shares = self.tens(0, 50, 3) + np.array([10, 0, 0]) if self.rng.random() < 0.7 else None
        return replace(problem, areas=Areas(("Coast", "Plain", "Hill"), demand_mw, shares))

    def with_grid(self, problem):
        rng, buses = self.rng, int(self.rng.integers(*(10, 30) if "large" in self.rules else (3, 6)))
        ends = [(bus, rng.integers(bus)) for bus in range(1, buses)]
        ends += [rng.choice(buses, 2, replace=False) for _ in range(rng.integers(0, max(4, buses - 2)))]
        size = len(ends)
        reactance = self.sometimes(rng.choice([0, 0.3, 1]), np.nan, rng.choice([0.1, 0.2, 0.4], size), size)
        odd = rng.integers(size)
        reactance[odd] = rng.choice([reactance[odd], reactance[odd], 0.0, -0.013])
        limit_mw = self.sometimes(0.75, self.tens(20, 100, size), INF)
        reverse_mw = self.sometimes(0.3, self.tens(20, 100, size), limit_mw)
        shift = self.sometimes(0.15 * ~np.isnan(reactance), rng.choice([-0.5, 0.5], size), 0)
        stretch = rng.choice([1, 1.2])
        names = tuple(f"L{line}" for line in range(size))
        lines = Lines(
            names, *np.array(ends).T, reactance, shift, limit_mw, reverse_mw, limit_mw * stretch, reverse_mw * stretch
        )

        area_mw = problem.areas.demand_mw if problem.areas else problem.demand_mw[:, None]
        bus_area = np.arange(buses) % area_mw.shape[1]
        share = rng.integers(0, 4, buses) + (np.arange(buses) < area_mw.shape[1])
        demand_mw = area_mw[:, bus_area] * share / np.bincount(bus_area, share)[bus_area]
        grid = Grid(
            buses=tuple(f"N{bus}" for bus in range(buses)),
            lines=lines,
            in_service=rng.random((self.count, size)) > rng.choice([0, 0.15]),
            unit_bus=rng.integers(buses, size=len(problem.fleet)),
            hydro_bus=rng.integers(buses, size=len(problem.hydro.names)),
            bus_area=bus_area,
            demand_mw=demand_mw,
            loss_mw=demand_mw * problem.losses.fraction,
            overload_cost=rng.choice([None, 10.0, 300.0, 3000.0]),
            derated_mw=self.sometimes(0.1, 20.0, INF, (self.count, size)) if rng.random() < 0.3 else None,
        )
        return replace(problem, grid=grid)
