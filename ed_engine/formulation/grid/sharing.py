"""Who goes without, as far as the lines leave that open. Outputs and cost stay as they are.

Pumps go first, and then any area with no share. The rest is the least Σ served² / share over the areas, which divides
power by the shares wherever nothing stands in the way. Within an area, each bus sheds the same part of its load.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ed_engine.formulation.grid.bus_power import BusPower
from ed_engine.formulation.grid.flow_limits import FlowLimits
from ed_engine.formulation.grid.power_flow import PowerFlow
from ed_engine.formulation.grid.ties import least
from ed_engine.model import Flags, Floats, Problem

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
        for aim in _aims(problem, choice, np.maximum(unserved_mw[t] - pumping_mw[t], 0.0)):
            choice.improve(aim)
        unserved_mw[t], link_mw[t] = choice.unserved_mw(), choice.link_mw()
    return power._replace(unserved_mw=unserved_mw, link_mw=link_mw)


class _Aim(NamedTuple):
    """The least cost·s + ½·weight·s², where s = sums @ x."""

    sums: sparse.sparray
    cost: Floats
    weight: Floats

    @classmethod
    def most_of(cls, chosen: Flags) -> "_Aim":
        return cls(sparse.csr_array(chosen[None], dtype=float), -np.ones(1), np.zeros(1))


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
        self.x = np.concatenate([(unserved_mw - cut_mw)[self.loads], cut_mw[self.pumps], link_mw[self._live]])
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
        self._kept = sparse.csr_array((signs, (island, columns)))  # sums that must stay as they are
        self._span, self._limits = slice(t, t + 1), FlowLimits.none()
        self._overload_mw = flows.overloads(self._flow_mw(self.x), self._span).excess_mw.max(axis=0)

    def improve(self, aim: _Aim) -> None:
        """Move to the best x that keeps every limit. From then on, the aim's sums stay as they are."""
        while (x := self._least(aim)) is not None:
            broken = FlowLimits.broken(self._flows, self._flow_mw(x), self._overload_mw, self._span)
            if broken.among(self._limits).all():
                self.x = x
                break
            self._limits = self._limits.joined(broken)
        self._kept = sparse.vstack([self._kept, aim.sums])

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

    def _least(self, aim: _Aim) -> Floats | None:
        """The sums are variables of their own, as their squares would fill the hessian."""
        rows, lower, upper = self._kept, self._kept @ self.x, self._kept @ self.x
        for _, places, factors, room_mw in self._limits.by_interval(self._flows):
            limits, effect = self._limits.picked(places), factors @ self._injects
            room_mw += limits.is_after_outage * self._overload_mw[0, limits.line] - factors @ self._others_mw
            rows, lower = (
                sparse.vstack([rows, sparse.csr_array(effect)]),
                np.append(lower, np.full(len(places), -np.inf)),
            )
            upper = np.append(upper, np.maximum(room_mw, effect @ self.x))
        count, more = len(self.x), (0, len(aim.cost))
        found = least(
            np.pad(aim.cost, (count, 0)),
            sparse.diags_array(np.pad(aim.weight, (count, 0))),
            (
                np.pad(self.bounds[0], more, constant_values=-np.inf),
                np.pad(self.bounds[1], more, constant_values=np.inf),
            ),
            sparse.block_array([[rows, None], [aim.sums, -sparse.eye_array(len(aim.cost))]]),
            (np.pad(lower, more), np.pad(upper, more)),
        )
        return None if found is None else found[:count]


def _aims(problem: Problem, choice: _Choice, shed_mw: Floats) -> Iterator[_Aim]:
    """In their order of rank."""
    assert problem.grid is not None
    count, loads, areas, bus_area = len(choice.x), len(choice.loads), problem.areas, problem.grid.bus_area
    is_pump = np.isin(np.arange(count), loads + np.arange(len(choice.pumps)))
    if is_pump.any() and loads:
        yield _Aim.most_of(is_pump)
    present = np.setdiff1d(bus_area[choice.loads], [-1])
    if areas and len(present) > 1:
        in_area = np.pad(bus_area[choice.loads] == present[:, None], ((0, 0), (0, count - loads)))
        asked_mw = np.maximum(areas.demand_mw[choice.t, present], 0.0)
        shares = asked_mw if areas.shares is None else areas.shares[present]
        if not shares.all():
            yield _Aim.most_of(in_area[shares == 0].any(axis=0))
        weight = np.where(shares > 0, shares, asked_mw).clip(min=1e-9)
        weight = weight.mean() / weight
        is_settled = ~np.isin(np.arange(len(shed_mw)), choice.loads)
        served_mw = asked_mw - np.bincount(bus_area + 1, shed_mw * is_settled)[present + 1]  # before any of x is shed
        yield _Aim(sparse.csr_array(in_area, dtype=float), -weight * served_mw, weight)
    most_mw = choice.bounds[1][: loads + len(choice.pumps)]
    yield _Aim(sparse.eye_array(len(most_mw), count), np.zeros(len(most_mw)), most_mw.mean() / most_mw)
