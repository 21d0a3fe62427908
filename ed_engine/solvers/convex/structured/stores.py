"""Stores in the interior point. The equations of a store's level are a chain too, in their duals."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.storage import discharge_cost
from ed_engine.model import Floats, Storage
from ed_engine.solvers.convex.structured.chains import Chains

LEVEL, DISCHARGE, CHARGE, SPILL = range(4)
_GIVEN_MW = np.array([0.0, 1.0, -1.0, 0.0])[:, None, None]  # to the balance, by kind


@dataclass(frozen=True, eq=False)
class Stores:
    """Variables run from 0 to `width`, as [kind, store, interval]. Levels are counted above the minimum.

    level[t] − level[t−1] + Σ drawn·variable = inflow_mwh[t]. The end level is taken as firm: polishing softens it.
    """

    width: Floats
    cost: Floats
    drawn: Floats  # 0 for the level itself
    inflow_mwh: Floats  # [store, interval]
    start_mwh: Floats
    end_mwh: Floats

    @classmethod
    def of(cls, units: FixedPlan, storage: Storage, cost_scale: float) -> "Stores":
        problem, own = units.problem, storage.unit
        assert problem.start.stored_mwh is not None
        hours, first_cost = problem.horizon.hours, units.blocks.first_cost[0][:, own]
        size_mwh = np.broadcast_to(storage.energy_mwh - storage.min_mwh, storage.inflow_mw.shape)
        width = [size_mwh, problem.upper_mw[:, own], -problem.lower_mw[:, own], storage.inflow_mw]
        cost = [0 * size_mwh, first_cost + discharge_cost(problem, storage), -first_cost, 0 * size_mwh]
        drawn = np.array([0 * own, 1 / storage.discharge_efficiency, -storage.charge_efficiency, 1 + 0 * own])
        kinds = slice(4 if storage.inflow_mw.any() else 3)
        return cls(
            width=np.array(width[kinds]).swapaxes(1, 2).copy(),
            cost=np.array(cost[kinds]).swapaxes(1, 2) * hours / cost_scale,
            drawn=drawn[kinds, :, None] * hours,
            inflow_mwh=storage.inflow_mw.T * hours,
            start_mwh=problem.start.stored_mwh[own] - storage.min_mwh,
            end_mwh=storage.end_mwh - storage.min_mwh,
        )

    def during(self, span: slice, start_mwh: Floats) -> "Stores":
        parts = {name: getattr(self, name)[..., span] for name in ("width", "cost", "drawn", "inflow_mwh")}
        return replace(self, start_mwh=start_mwh, **parts)

    def bounds(self) -> tuple[Floats, Floats]:
        lower, gain_mwh = np.zeros(self.width.shape), self.inflow_mwh - self.drawn[CHARGE] * self.width[CHARGE]
        lower[LEVEL, :, -1] = np.minimum(self.end_mwh, self.start_mwh + gain_mwh.sum(axis=1))
        return lower, self.width

    def intervals_to_empty(self) -> float:
        return float(
            (self.width[LEVEL].max(axis=1) / (self.drawn * self.width)[DISCHARGE].max(axis=1).clip(1e-9)).max()
        )

    def given_mw(self, z: Floats) -> Floats:
        return np.asarray((z[DISCHARGE] - z[CHARGE]).sum(axis=0))

    def rows(self, z: Floats) -> Floats:
        total: Floats = np.einsum("kst,kst->st", self.drawn, z) + z[LEVEL]
        total[:, 1:] -= z[LEVEL, :, :-1]
        return total

    def missing_mwh(self, z: Floats) -> Floats:
        missing_mwh = self.inflow_mwh - self.rows(z)
        missing_mwh[:, 0] += self.start_mwh
        return missing_mwh

    def earned(self, price: Floats, value: Floats) -> Floats:
        """By one more unit of each variable, at a price for power and a value for stored energy."""
        earned: Floats = _GIVEN_MW[: len(self.drawn)] * price - self.drawn * value
        earned[LEVEL] = -value
        earned[LEVEL, :, :-1] += value[:, 1:]
        return earned


class StoreStep(NamedTuple):
    z: Floats
    value: Floats


class StoreSystem:
    """The stores' part of a Newton step, reduced to how the power that they give answers the price."""

    def __init__(self, stores: Stores, give: Floats) -> None:
        self._stores, self._give = stores, give
        own = np.einsum("kst,kst->st", stores.drawn**2, give)
        own[:, -1] += give[LEVEL, :, -1]
        self._chains = Chains(own, give[LEVEL])
        self._weight = stores.drawn[DISCHARGE] * give[DISCHARGE] - stores.drawn[CHARGE] * give[CHARGE]

    def response(self) -> Floats:
        """The upper triangle of d given_mw / d price."""
        response = -self._chains.summed_inverse(self._weight)
        direct = (self._give[DISCHARGE] + self._give[CHARGE]).sum(axis=0)
        np.fill_diagonal(response, response.diagonal() + direct * (1 + 1e-13))
        return response

    def step(self, profit: Floats, missing_mwh: Floats, price: Floats) -> StoreStep:
        value = self._chains.solve(self._stores.rows(self._give * profit) + self._weight * price - missing_mwh)
        return StoreStep(self._give * (profit + self._stores.earned(price, value)), value)
