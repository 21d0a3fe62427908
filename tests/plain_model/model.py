"""The rules as one plain, slow model, for small problems with linear or piecewise linear costs.

It takes only the Problem's data from the product. Every row is written out: a switch for each unit, store and piece of
a curve, an angle for each bus, and the whole network again for each outage.
"""

from itertools import product

import numpy as np

from tests.plain_model.algebra import Algebra
from tests.plain_model.network import add_network


def least_objective(problem):
    return PlainModel(problem).minimum()


class PlainModel(Algebra):
    def __init__(self, problem):
        super().__init__()
        self.problem, self.fleet, self.hours = problem, problem.fleet, problem.horizon.hours
        self.times, self.units = range(len(self.hours)), range(len(self.fleet))
        self.on, self.starts, self.stops, self.output, self.level = {}, {}, {}, {}, {}  # by (interval, unit)
        self.held = {
            (number, t, unit): self.variable()
            for number, reserve in enumerate(problem.reserves)
            for t, unit in product(self.times, np.flatnonzero(reserve.providers))
        }
        self.least_mw = {}
        for unit in self.units:
            self.add_switching(unit)
            self.add_output(unit)
            self.add_ramps(unit)
        for store in range(len(problem.storage.unit) if problem.storage else 0):
            self.add_store(store)
        for limit in problem.limits:
            self.add_limit(limit)
        for t in self.times:
            self.add_reserves(t)
            self.add_balance(t)

    def reserve(self, t, unit, counts):
        products = self.problem.reserves
        return sum(self.held.get((number, t, unit), 0.0) for number, own in enumerate(products) if counts(own))

    def spinning(self, t, unit):
        return self.reserve(t, unit, lambda own: own.response_h is None)

    def earliest_on(self, unit):
        """The plan that has the unit on whenever it may be."""
        problem, rules = self.problem, self.problem.commitment
        off_h = np.inf if problem.start.online[unit] else problem.start.hours_in_state[unit]
        plan = []
        for t in self.times:
            plan.append(bool(problem.online[t, unit] and (not rules or off_h >= rules.min_down_h[unit])))
            off_h = np.inf if plan[-1] else (0.0 if (plan[-2] if t else problem.start.online[unit]) else off_h)
            off_h += 0.0 if plan[-1] else self.hours[t]
        return plan

    def add_switching(self, unit):
        problem, rules, earliest = self.problem, self.problem.commitment, self.earliest_on(unit)
        self.on[-1, unit] = float(problem.start.online[unit])
        for t in self.times:
            is_free = rules and self.fleet.kinds[unit] == "thermal" and not rules.must_run[unit]
            is_declared = problem.declarations and problem.declarations.must_run[t, unit]
            low = earliest[t] and (is_declared or not is_free)
            self.on[t, unit] = self.variable(low, problem.online[t, unit], whole=True)
            self.starts[t, unit], self.stops[t, unit] = self.switch(), self.switch()
            self.equal(self.on[t, unit] - self.on[t - 1, unit], self.starts[t, unit] - self.stops[t, unit])
            self.at_most(self.starts[t, unit] + self.stops[t, unit], 1)
            if rules:
                self.add_minimum_times(t, unit)

    def add_minimum_times(self, t, unit):
        problem, rules, start = self.problem, self.problem.commitment, self.problem.start
        # Each earlier switch as (hours ago, started, stopped). The starting state counts as one.
        was_on = float(start.online[unit])
        switches = [(start.hours_in_state[unit] + self.hours[:t].sum(), was_on, 1 - was_on, 0)]
        switches += [(self.hours[s:t].sum(), self.starts[s, unit], self.stops[s, unit], s) for s in range(t)]
        for ago_h, started, stopped, s in switches:
            if ago_h < rules.min_up_h[unit] and problem.online[s : t + 1, unit].all():
                self.at_most(started, self.on[t, unit])
            if ago_h < rules.min_down_h[unit]:
                self.at_most(self.on[t, unit], 1 - stopped)
        start_cost = self.paid(1.0)
        for number, tier in enumerate(rules.start_costs[unit]):
            too_warm = sum(stopped for ago_h, _, stopped, _ in switches if ago_h < tier.off_h) if number else 0
            self.at_most(tier.cost * (self.starts[t, unit] - too_warm), start_cost)
        if problem.prices:
            self.pay(problem.prices.per_fuel[t, unit] * self.fleet.start_fuel[unit] * self.starts[t, unit])

    def add_output(self, unit):
        """A unit that is on is on exactly one stretch: a piece of its curve, between two zones."""
        problem, fleet = self.problem, self.fleet
        whole = (-np.inf, np.inf, fleet.cost_const[unit], fleet.cost_linear[unit], 0)
        edges = [-np.inf, *np.ravel(fleet.prohibited_zones[unit]), np.inf]
        for t in self.times:
            chosen, self.output[t, unit] = [], 0.0
            for piece, low, high in (
                (p, *gap) for p in fleet.cost_curves[unit] or [whole] for gap in np.reshape(edges, (-1, 2))
            ):
                low, high = (
                    max(low, piece[0], problem.lower_mw[t, unit]),
                    min(high, piece[1], problem.upper_mw[t, unit]),
                )
                if low <= high:
                    chosen.append(here := self.switch())
                    mw = self.variable(-np.inf)
                    self.at_most(low * here, mw)
                    self.at_most(mw, high * here)
                    self.pay(self.hours[t] * (piece[2] * here + piece[3] * mw))
                    self.output[t, unit] += mw
            self.equal(sum(chosen), self.on[t, unit])
            if prices := problem.prices:
                fuel_cost = prices.per_fuel[t, unit] * self.fuel(t, unit)
                self.pay(self.hours[t] * (fuel_cost + prices.per_mwh[t, unit] * self.output[t, unit]))

    def fuel(self, t, unit):
        return self.fleet.fuel_const[unit] * self.on[t, unit] + self.fleet.heat_rate[unit] * self.output[t, unit]

    def add_ramps(self, unit):
        """A minimum that the earliest plan cannot reach wins. So does a cap, for a unit that has kept to that plan."""
        problem, fleet, earliest = self.problem, self.fleet, self.earliest_on(unit)
        before = lowest = highest = problem.start.output_mw[unit]
        far = 2 * (abs(fleet.p_max_mw[unit]) + abs(fleet.p_min_mw[unit]) + np.nan_to_num(abs(before)))
        kept, rises = 1.0, []
        for t in self.times:
            output, low, high = self.output[t, unit], problem.lower_mw[t, unit], problem.upper_mw[t, unit]
            rise, fall = (ramp[unit] * self.hours[t] for ramp in (fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h))
            first = max(low, rise if np.isnan(fleet.startup_mw[unit]) else fleet.startup_mw[unit])
            self.at_most(output + self.spinning(t, unit), first + far * (1 - self.starts[t, unit]))
            more_rise = more_fall = 0.0
            if earliest[t] and (earliest[t - 1] if t else problem.start.online[unit]) and not np.isnan(lowest):
                more_rise, more_fall = max(low - highest - rise, 0), max(lowest - high - fall, 0)
                lowest, highest = np.clip([lowest - fall, highest + rise], low, high)
                rises.append(rise + more_rise)
            else:
                is_start = not (earliest[t - 1] if t else problem.start.online[unit])
                lowest, highest, kept = low, min(high, first) if is_start else high, 1.0
                rises.append(np.inf)
            kept, kept_before = self.variable(0, 1), kept
            self.at_most(kept, kept_before)
            self.at_most(kept, self.on[t, unit])
            if t or not np.isnan(before):
                untied = far * (2 - self.on[t, unit] - self.on[t - 1, unit])
                self.at_most(output + self.spinning(t, unit) - before, rise + more_rise + untied)
                self.at_most(before - output, fall + more_fall * kept + untied)
                if problem.commitment and problem.online[t, unit]:
                    last = before + (self.spinning(t - 1, unit) if t else 0)
                    self.at_most(last, problem.commitment.shutdown_mw[unit] + far * (1 - self.stops[t, unit]))
            kept = 1.0 if lowest == low else kept  # no plan can be lower here
            before, self.least_mw[t, unit] = output, lowest
        for t in reversed(self.times[1:]):
            self.least_mw[t - 1, unit] = max(self.least_mw[t - 1, unit], self.least_mw[t, unit] - rises[t])

    def add_store(self, store):
        storage, unit = self.problem.storage, self.problem.storage.unit[store]
        self.level[-1, unit] = self.problem.start.stored_mwh[unit]
        for t in self.times:
            charge, discharge, is_charging = self.variable(), self.variable(), self.switch()
            self.equal(self.output[t, unit], discharge - charge)
            self.at_most(charge, -self.fleet.p_min_mw[unit] * is_charging)
            self.at_most(discharge, self.fleet.p_max_mw[unit] * (1 - is_charging))
            kept_inflow = self.variable(0, storage.inflow_mw[t, store])
            gain = charge * storage.charge_efficiency[store] - discharge / storage.discharge_efficiency[store]
            self.level[t, unit] = self.variable(storage.min_mwh[store], storage.energy_mwh[store])
            self.equal(self.level[t, unit], self.level[t - 1, unit] + self.hours[t] * (gain + kept_inflow))
            up, down = (self.reserve(t, unit, lambda own, way=way: own.direction == way) for way in ("up", "down"))
            for level in (self.level[t - 1, unit], self.level[t, unit]):
                self.at_most(up / storage.discharge_efficiency[store], level - storage.min_mwh[store])
                if self.fleet.p_min_mw[unit] < 0:
                    self.at_most(down * storage.charge_efficiency[store], storage.energy_mwh[store] - level)
        self.at_most(storage.end_mwh[store], self.level[t, unit] + self.paid(storage.shortfall_cost))

    def add_limit(self, limit):
        days, units = self.problem.horizon.day, np.flatnonzero(limit.weight)
        spans = (
            [np.flatnonzero(days == day) for day in np.unique(days)]
            if limit.per == "day"
            else [[t] for t in self.times]
        )
        for span, lower, upper in zip(spans, limit.lower, limit.upper, strict=True):
            if np.isinf(limit.violation_cost):
                self.add_water(units[0], span, upper)
                continue
            total = sum(limit.weight[unit] * self.counted(limit, t, unit) for t in span for unit in units)
            price = limit.violation_cost * (1 if limit.per == "day" else self.hours[span[0]])
            self.at_most(total - self.paid(price), upper)
            self.at_most(lower, total + self.paid(price))

    def counted(self, limit, t, unit):
        hours = self.hours[t] if limit.per == "day" else 1
        if limit.of in ("output", "online"):
            return hours * (self.output if limit.of == "output" else self.on)[t, unit]
        fuel = hours * self.fuel(t, unit)
        if limit.per == "day" and self.problem.commitment:
            fuel += self.fleet.start_fuel[unit] * self.starts[t, unit]
        return fuel * (self.fleet.co2_t_per_fuel[unit] if limit.of == "co2" else 1)

    def add_water(self, unit, day, energy_mwh):
        left_mwh = max(energy_mwh, sum(self.least_mw[t, unit] * self.hours[t] for t in day))
        for t in day:
            left_mwh = left_mwh - self.hours[t] * self.output[t, unit]
            self.at_most(self.reserve(t, unit, lambda own: own.direction == "up"), left_mwh)

    def add_reserves(self, t):
        problem, fleet = self.problem, self.fleet

        def response_h(own):
            return self.hours[t] if own.response_h is None else own.response_h

        for number, own in enumerate(problem.reserves):
            covered = sum(self.held.get((number, t, unit), 0.0) for unit in self.units)
            covered += self.paid(own.shortfall_cost * self.hours[t])
            self.at_most(own.required_mw[t], covered)
            for unit in self.units:
                if own.covers_largest_unit and fleet.kinds[unit] == "thermal":
                    self.at_most(problem.upper_mw[t, unit] * self.on[t, unit], covered)
                ramp = (fleet.ramp_up_mw_per_h if own.direction == "up" else fleet.ramp_down_mw_per_h)[unit]
                as_fast = self.reserve(
                    t,
                    unit,
                    lambda other, own=own: other.direction == own.direction and response_h(other) <= response_h(own),
                )
                self.at_most(as_fast, ramp * response_h(own))
        for unit in self.units if problem.reserves else ():
            floor = problem.lower_mw[t, unit] if fleet.kinds[unit] == "storage" else fleet.p_min_mw[unit]
            up, down = (self.reserve(t, unit, lambda own, way=way: own.direction == way) for way in ("up", "down"))
            self.at_most(self.output[t, unit] + up, problem.upper_mw[t, unit] * self.on[t, unit])
            self.at_most(floor * self.on[t, unit], self.output[t, unit] - down)

    def add_balance(self, t):
        problem, grid = self.problem, self.problem.grid
        load_mw = (
            grid.demand_mw[t] + grid.loss_mw[t] if grid else [problem.demand_mw[t] + problem.losses.constant_mw[t]]
        )
        lost_load, surplus = problem.lost_load_cost * self.hours[t], problem.surplus_penalty * self.hours[t]
        net = [self.paid(lost_load, max(mw, 0)) - self.paid(surplus) - mw for mw in load_mw]
        plants = [(self.output[t, unit], self.on[t, unit]) for unit in self.units]
        plants += [(mw, 1.0) for mw in problem.hydro.output_mw[t]]
        buses = [*grid.unit_bus, *grid.hydro_bus] if grid else [0] * len(plants)
        for (output, on), bus, pumping_mw in zip(plants, buses, problem.pumping_mw[t], strict=True):
            net[bus] += output
            if pumping_mw:
                self.at_most(cut := self.paid(lost_load), pumping_mw * on)
                net[bus] += cut
        if grid:
            add_network(self, grid, t, net, self.hours[t])
        else:
            self.equal(net[0], 0)
