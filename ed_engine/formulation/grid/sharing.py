"""Who goes without, as far as the lines leave that open. Outputs and cost stay as they are.

Pumps go first, and then any area with no share. The rest is the least Σ served² / share over the areas, which divides
power by the shares wherever nothing stands in the way. Within an area, each bus sheds the same part of its load.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ed_engine.formulation.grid.bus_power import BusPower
from ed_engine.formulation.grid.flow_limits import FlowLimits
from ed_engine.formulation.grid.power_flow import PowerFlow
from ed_engine.formulation.grid.ties import least
from ed_engine.model import Floats, Problem

_PRICE_RTOL = 1e-6


def shared_fairly(problem: Problem, flows: PowerFlow, power: BusPower, pumping_mw: Floats, lmp: Floats) -> BusPower:
    if not power.unserved_mw.any():
        return power
    injection_mw, unserved_mw, link_mw = power.injection_mw(flows), power.unserved_mw.copy(), power.link_mw.copy()
    load_mw = np.maximum(flows.grid.demand_mw + flows.grid.loss_mw, 0.0)
    # At no cost, shedding can only move between buses whose price is the value of lost load.
    is_open = np.isclose(lmp, problem.lost_load_cost, rtol=_PRICE_RTOL) & (load_mw + pumping_mw > 0)
    for t in np.flatnonzero(((unserved_mw * is_open).sum(axis=1) > 0) & (is_open.sum(axis=1) > 1)).tolist():
        choice = _Choice(
            flows, t, injection_mw[t], unserved_mw[t], link_mw[t], load_mw[t] * is_open[t], pumping_mw[t] * is_open[t]
        )
        for cost, hessian, settled in _aims(
            problem, choice, unserved_mw[t] - np.minimum(unserved_mw[t], pumping_mw[t])
        ):
            choice.improve(cost, hessian, settled)
        unserved_mw[t], link_mw[t] = choice.unserved_mw(), choice.link_mw()
    return power._replace(unserved_mw=unserved_mw, link_mw=link_mw)


class _Choice:
    """For one interval. x is the load shed at some buses, the pumping cut at some, and the flows of the links."""

    def __init__(
        self,
        flows: PowerFlow,
        t: int,
        injection_mw: Floats,
        unserved_mw: Floats,
        link_mw: Floats,
        load_mw: Floats,
        pumping_mw: Floats,
    ) -> None:
        grid, self._flows, self.t = flows.grid, flows, t
        self.loads, self.pumps = np.flatnonzero(load_mw), np.flatnonzero(pumping_mw)
        self._live = np.flatnonzero(grid.in_service[t, flows.links])
        links, cut_mw = flows.links[self._live], np.minimum(unserved_mw, pumping_mw)
        self.x = self._first = np.concatenate(
            [(unserved_mw - cut_mw)[self.loads], cut_mw[self.pumps], link_mw[self._live]]
        )
        count, at_buses = len(self.x), np.append(self.loads, self.pumps)
        self.bounds = (
            np.append(np.zeros(len(at_buses)), -grid.ratings.reverse_limit_mw[t, links]),
            np.concatenate([load_mw[self.loads], pumping_mw[self.pumps], grid.ratings.limit_mw[t, links]]),
        )
        places = np.concatenate([at_buses, grid.lines.to_bus[links], grid.lines.from_bus[links]])
        columns = np.append(np.arange(count), np.arange(len(at_buses), count))
        signs = np.append(np.ones(count), -np.ones(len(links)))
        self._injects = sparse.csr_array((signs, (places, columns)), shape=(len(grid.buses), count))
        self._others_mw = injection_mw - self._injects @ self.x
        self._unserved_mw, self._link_mw = unserved_mw.copy(), link_mw.copy()

        island = np.unique(flows.island[t, places], return_inverse=True)[1]
        self._kept = sparse.csr_array((signs, (island, columns))).toarray()  # sums that must stay as they are
        self._span, self._limits = slice(t, t + 1), FlowLimits.none()
        self._overload_mw = flows.overloads(self._flow_mw(self.x), self._span).excess_mw.max(axis=0)

    def improve(self, cost: Floats, hessian: sparse.sparray, settled: Floats) -> None:
        """Move to the best x that keeps every limit. From then on, `settled @ x` stays as it is."""
        while (x := self._least(cost, hessian)) is not None:
            broken = FlowLimits.broken(self._flows, self._flow_mw(x), self._overload_mw, self._span)
            if broken.among(self._limits).all():
                self.x = x
                break
            self._limits = self._limits.joined(broken)
        self._kept = np.vstack([self._kept, settled])

    def unserved_mw(self) -> Floats:
        at_buses = np.append(self.loads, self.pumps)
        unserved_mw = self._unserved_mw.copy()
        unserved_mw[at_buses] = 0.0
        np.add.at(unserved_mw, at_buses, self.x[: len(at_buses)])
        return unserved_mw

    def link_mw(self) -> Floats:
        link_mw = self._link_mw.copy()
        link_mw[self._live] = self.x[len(self.x) - len(self._live) :]
        return link_mw

    def _flow_mw(self, x: Floats) -> Floats:
        return self._flows.flows_mw((self._others_mw + self._injects @ x)[None], self._span)

    def _least(self, cost: Floats, hessian: sparse.sparray) -> Floats | None:
        rows, lower, upper = self._kept, self._kept @ self.x, self._kept @ self.x
        for _, places, factors, room_mw in self._limits.by_interval(self._flows):
            limits, effect = self._limits.picked(places), factors @ self._injects
            room_mw += limits.is_after_outage * self._overload_mw[0, limits.line] - factors @ self._others_mw
            rows, lower = np.vstack([rows, effect]), np.append(lower, np.full(len(places), -np.inf))
            upper = np.append(upper, np.maximum(room_mw, effect @ self.x))
        return least(cost, hessian, self.bounds, rows, (lower, upper))


def _aims(problem: Problem, choice: _Choice, shed_mw: Floats) -> Iterator[tuple[Floats, sparse.sparray, Floats]]:
    """In their order of rank: a cost and a hessian to minimise, and the sums that this settles."""
    assert problem.grid is not None
    count, loads, areas, bus_area = len(choice.x), len(choice.loads), problem.areas, problem.grid.bus_area
    flat = sparse.csr_array((count, count))
    is_pump = np.isin(np.arange(count), loads + np.arange(len(choice.pumps))).astype(float)
    if is_pump.any() and loads:
        yield -is_pump, flat, is_pump
    present = np.setdiff1d(bus_area[choice.loads], [-1])
    if areas and len(present) > 1:
        in_area = np.pad(bus_area[choice.loads] == present[:, None], ((0, 0), (0, count - loads))).astype(float)
        asked_mw = np.maximum(areas.demand_mw[choice.t, present], 0.0)
        shares = asked_mw if areas.shares is None else areas.shares[present]
        if not shares.all():
            unshared = in_area[shares == 0].sum(axis=0)
            yield -unshared, flat, unshared
        weight = np.where(shares > 0, shares, asked_mw).clip(min=1e-9)
        weight = weight.sum() / weight / len(weight)
        shed_elsewhere_mw = np.bincount(
            bus_area + 1, np.where(np.isin(np.arange(len(shed_mw)), choice.loads), 0.0, shed_mw)
        )
        served_mw = asked_mw - shed_elsewhere_mw[present + 1]  # before any of x is shed
        members = sparse.csr_array(in_area)
        yield -(weight * served_mw) @ in_area, members.T @ sparse.diags_array(weight) @ members, in_area
    most_mw = choice.bounds[1][: loads + len(choice.pumps)]
    yield (
        np.zeros(count),
        sparse.diags_array(np.pad(most_mw.mean() / most_mw, (0, count - len(most_mw)))),
        np.empty((0, count)),
    )
