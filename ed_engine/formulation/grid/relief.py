"""Load that is shed, or surplus, at the buses.

A column for every bus would dwarf the rest of the program, and is seldom used. So the buses of an island share one
column, the pool, which counts in each flow limit as whichever of them would help that limit most. That can only
flatter, so a bound stays valid. Where an answer leans on the flattery, the most helpful buses get columns of their own.
"""

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.grid.power_flow import PowerFlow
from ed_engine.formulation.linear import Linear
from ed_engine.formulation.program import Point
from ed_engine.model import Floats, Ints

_FIRST_SINGLED_OUT = 16  # buses for each limit; then as many again as have their own column already


class Relief:
    def __init__(self, name: str, sign: float, price: float, most_mw: Floats, flows: PowerFlow) -> None:
        """`sign` is that of its injection, and `most_mw` is [interval, bus]."""
        self.name, self._sign, self._price, self._flows = name, sign, price, flows
        self.most_mw = most_mw
        self.has_own = np.zeros(most_mw.shape, bool)

    def add_to(self, builder: ProgramBuilder, balance: Ints, hours: Floats) -> None:
        flows, name = self._flows, self.name
        self._is_pooled = (self.most_mw > 0) & ~self.has_own
        pooled_mw = flows.by_island(np.where(self._is_pooled, self.most_mw, 0.0))
        always = np.ones(len(pooled_mw), bool)
        self._pool = builder.add_penalty(name, always, self._price, hours[flows.island_interval], upper=pooled_mw)
        builder.enter(balance, self._sign * self._pool)
        if self.has_own.any():
            self._own = builder.add_penalty(
                f"{name} at bus", self.has_own, self._price, hours[:, None], upper=self.most_mw
            )
            builder.enter(balance[flows.island], self._sign * self._own)

    def effect(self, interval: int, factors: Floats, island: Ints) -> list[Linear]:
        """On the flows of some limits, each in its island."""
        helps = self._is_pooled[interval] & (self._flows.island[interval] == island[:, None])
        best = np.min(self._sign * factors, axis=1, where=helps, initial=np.inf)
        effects = [np.where(np.isfinite(best), best, 0.0) * self._pool[island]]
        if (own := np.flatnonzero(self.has_own[interval])).size:
            effects.append(self._sign * factors[:, own] * self._own[interval, own][None])
        return effects

    def single_out(self, interval: int, factors: Floats, island: Ints) -> bool:
        """Give columns to the pooled buses that help these limits most. False if there are none."""
        is_pooled = (self.most_mw[interval] > 0) & ~self.has_own[interval]
        effect = np.where(is_pooled & (self._flows.island[interval] == island[:, None]), self._sign * factors, np.inf)
        best = np.argsort(effect, axis=1)[:, : max(_FIRST_SINGLED_OUT, self.has_own[interval].sum())]
        chosen = best[np.isfinite(np.take_along_axis(effect, best, axis=1))]
        self.has_own[interval, chosen] = True
        return bool(chosen.size)

    def own_mw(self, point: Point) -> Floats:
        return point.value(f"{self.name} at bus", self.most_mw.shape).clip(0.0, self.most_mw)

    def spread(self, pool_mw: Floats, *weights: Floats) -> Floats:
        """Each island's pool over its buses, by the first of the weights that is not all zero there."""
        flows, share = self._flows, np.zeros(self.most_mw.shape)
        if not pool_mw.any():
            return share
        for weight in (*(each * ~self.has_own for each in weights), *weights):
            total = flows.by_island(weight)[flows.island]
            np.divide(weight, total, out=share, where=(total > 0) & (flows.by_island(share) == 0)[flows.island])
        return np.asarray(pool_mw[flows.island] * share)
