"""The grid's part of a Solution."""

from dataclasses import replace

import numpy as np

from ed_engine.formulation.grid.bus_power import BusPower
from ed_engine.formulation.grid.flow_limits import FlowLimits
from ed_engine.formulation.grid.links import without_circulation
from ed_engine.formulation.grid.power_flow import NO_OUTAGE, PowerFlow
from ed_engine.formulation.grid.sharing import shared_fairly
from ed_engine.formulation.rule import ROUNDING_MW, RuleResult
from ed_engine.model import Floats, GridFlows, OutageDuals, Problem

_PRICE_RTOL = 1e-9


def outcome(
    problem: Problem, flows: PowerFlow, power: BusPower, lmp: Floats, priced: FlowLimits, duals: Floats
) -> RuleResult:
    """`duals` are those of the `priced` limits, per MW and hour."""
    grid, hours = flows.grid, problem.horizon.hours
    plant_bus = np.append(grid.unit_bus, grid.hydro_bus)
    pumping_mw = flows.by_bus(problem.pumping_mw, plant_bus)
    power = shared_fairly(problem, flows, power, pumping_mw, lmp)
    power = power._replace(link_mw=without_circulation(flows, power.link_mw))
    cut_mw = np.minimum(power.unserved_mw, pumping_mw)
    found = replace(_flows(flows, power, lmp, priced, duals), unserved_mw=power.unserved_mw - cut_mw)

    per_h = problem.lost_load_cost * power.unserved_mw.sum(axis=1) + problem.surplus_penalty * power.surplus_mw.sum(
        axis=1
    )
    per_h += (grid.overload_cost or 0.0) * found.overload_mw.sum(axis=1)
    fields = {
        "grid": found,
        "loss_mw": problem.losses.at(np.zeros(problem.online.shape)),
        "unserved_mw": found.unserved_mw.sum(axis=1),
        "surplus_mw": found.surplus_mw.sum(axis=1),
        "price": _mean_price(problem, grid.demand_mw, lmp),
    }
    if cut_mw.any():
        share = np.divide(cut_mw, pumping_mw, out=np.zeros(cut_mw.shape), where=pumping_mw > 0)
        fields["pumping_cut_mw"] = problem.pumping_mw * share[:, plant_bus]
    if problem.areas:
        by_area_mw = np.zeros((len(hours), len(problem.areas.names) + 1))  # the last is for buses in no area
        np.add.at(by_area_mw.T, grid.bus_area, found.unserved_mw.T)
        fields["area_unserved_mw"] = by_area_mw[:, :-1]
    return RuleResult(fields, float(per_h @ hours))


def _flows(flows: PowerFlow, power: BusPower, lmp: Floats, priced: FlowLimits, duals: Floats) -> GridFlows:
    grid, links = flows.grid, flows.links
    flow_mw = flows.flows_mw(power.injection_mw(flows))
    excess_mw, lost_line = flows.overloads(flow_mw)
    is_overloaded = excess_mw.max(axis=0) > ROUNDING_MW
    flow_mw[:, links] = power.link_mw

    is_after, signed = priced.is_after_outage, priced.sign * duals
    dual = np.zeros(flow_mw.shape)
    np.add.at(dual, (priced.interval[~is_after], priced.line[~is_after]), signed[~is_after])
    sending, receiving = lmp[:, grid.lines.from_bus[links]], lmp[:, grid.lines.to_bus[links]]
    is_apart = grid.in_service[:, links] & ~np.isclose(sending, receiving, rtol=_PRICE_RTOL, atol=_PRICE_RTOL)
    dual[:, links] = np.where(is_apart, receiving - sending, 0.0)
    after = priced.picked(is_after)
    return GridFlows(
        unserved_mw=power.unserved_mw,
        surplus_mw=power.surplus_mw,
        lmp=lmp + 0.0,  # no negative zero
        flow_mw=flow_mw + 0.0,
        dual=dual,
        overload_mw=np.where(is_overloaded, excess_mw.max(axis=0), 0.0),
        worst_outage=np.where(is_overloaded, np.where(excess_mw[0] >= excess_mw[1], *lost_line), NO_OUTAGE),
        outage_duals=OutageDuals(after.interval, after.line, after.lost_line, signed[is_after]),
        outages_passed_over=flows.outages_passed_over,
    )


def _mean_price(problem: Problem, demand_mw: Floats, lmp: Floats) -> Floats:
    """One more MWh can always be shed, so it never costs more than that."""
    weight = np.where(demand_mw.sum(axis=1, keepdims=True) > 0, demand_mw, 1.0)
    price = np.average(np.minimum(lmp, problem.lost_load_cost), axis=1, weights=weight)
    return np.asarray(price * (1 + problem.losses.fraction) + 0.0)
