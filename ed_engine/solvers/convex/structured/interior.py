"""Mehrotra's interior-point method on chains: units with one cost piece each, and any stores."""

from time import monotonic
from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.structured.chains import BalancedChains, Chains
from ed_engine.solvers.convex.structured.stores import Stores, StoreStep, StoreSystem

_MOST_ITERATIONS = 80
_CONVERGED = 5e-6  # the whole gap, not its mean: the more limits there are, the more lie close to binding
_PRICE_SURPRISE = 30  # times the typical cost
_SIGNS = np.array([[1.0], [-1.0]])  # of unserved and surplus power in the balance
_SOFTNESS = 1e-11  # keeps the steps finite where limits leave no room between them, as a zero ramp does
_STORE_SOFTNESS = 1e-8  # more, because their response is a difference of large terms


class Estimate(NamedTuple):
    """All by interval. Duals are in units of the cost scale."""

    filled_mw: Floats  # [interval, unit], above the lower limits
    unserved_mw: Floats
    surplus_mw: Floats
    balance_dual: Floats
    ramp_dual: Floats  # [interval, unit]
    stores: Floats  # [interval, kind, store]
    stored_value: Floats  # [interval, store]


class _Step(NamedTuple):
    x: Floats
    price: Floats
    slack: Floats
    dual: Floats
    stores: StoreStep | None


class _Search:
    """x is MW above the lower limits, as [unit, interval].

    `slack` and `dual` are flat: the lower, upper, rise and fall limits on x; the lower and upper limits on the
    stores' z; and the unserved and surplus power, which are their own slack.
    """

    def __init__(self, dispatch: Dispatch, stores: Stores | None, cost_scale: float, price_scale: float) -> None:
        limits, weight = dispatch.limits, dispatch.hours / cost_scale
        width_mw, first_cost, cost_rise = (np.ascontiguousarray(table[0].T) for table in dispatch.blocks)
        self.cost, self.cost_rise = first_cost * weight, cost_rise * weight
        self.delivered = np.ascontiguousarray(dispatch.delivered.T)
        self.wanted_mw = dispatch.demand_mw - np.vecdot(dispatch.delivered, limits.lower_mw)
        self.penalty = np.outer([dispatch.lost_load_cost, dispatch.surplus_cost], weight)
        self._shape = (4, *width_mw.shape)
        self._size = 4 * width_mw.size
        self.stores = stores
        lowest, highest = stores.bounds() if stores else np.zeros((2, 0, 0, len(weight)))
        self.z, self.value = (lowest + highest) / 2, np.zeros(lowest.shape[1:]) + 1 / dispatch.hours.mean()

        # A step without a limit gets one that it cannot reach, so that all arrays keep their shape.
        self.room_mw = np.zeros(self._size + 2 * self.z.size + 2 * len(weight))
        self.of_stores(self.room_mw)[:] = -lowest, highest
        _, upper, rise, fall = self.of_units(self.room_mw)
        upper[:] = width_mw
        typical_mw = float(width_mw.mean()) or 1.0
        rise[:] = fall[:] = 2 * width_mw.max(axis=1, keepdims=True) + typical_mw
        shift_mw = np.diff(limits.lower_mw, axis=0)
        rise[:, :-1] = np.minimum(rise[:, :-1], (limits.rise_mw[1:] - shift_mw).T)
        fall[:, :-1] = np.minimum(fall[:, :-1], (limits.fall_mw[1:] + shift_mw).T)

        self.x, self.price = width_mw / 2, np.minimum(dispatch.hours / dispatch.hours.mean(), self.penalty[0] / 2)
        self.slack = np.maximum(self.room_mw - self._levels(self.x, self.z, 0.0), 0.2 * typical_mw)
        mean = 0.25 * typical_mw * price_scale
        self.dual = mean / self.slack
        self.of_balance(self.dual)[:] = self.penalty - _SIGNS * self.price
        self.of_balance(self.slack)[:] = mean / self.of_balance(self.dual)

    def of_units(self, flat: Floats) -> Floats:
        return flat[: self._size].reshape(self._shape)

    def of_balance(self, flat: Floats) -> Floats:
        return flat[self._size + 2 * self.z.size :].reshape(2, -1)

    def of_stores(self, flat: Floats) -> Floats:
        return flat[self._size : self._size + 2 * self.z.size].reshape(2, *self.z.shape)

    def advance(self) -> bool:
        """Take one predictor-corrector step; False when there is none left to take."""
        slack, dual = self.slack, self.dual
        product = slack * dual
        mean = float(slack @ dual) / len(slack)
        if not mean * len(slack) > _CONVERGED:
            return False
        inverse = 1 / (slack + _SOFTNESS * dual)
        stiffness = dual * inverse
        (lower, upper, rise, fall), give = self.of_units(stiffness), 1 / self.of_balance(stiffness)
        chains = Chains(self.cost_rise + lower + upper + _SOFTNESS, rise + fall)
        stores = self.stores
        store_system = (
            StoreSystem(stores, 1 / (self.of_stores(stiffness).sum(axis=0) + _STORE_SOFTNESS)) if stores else None
        )
        system = BalancedChains(
            chains, self.delivered, give[0] + give[1], store_system.response() if store_system else None
        )
        if system.is_singular:
            return False

        unbalanced_mw = self.of_balance(slack)
        excess_mw = self._levels(self.x, self.z, unbalanced_mw) + slack - self.room_mw
        missing_mw = (
            self.wanted_mw - np.einsum("it,it->t", self.delivered, self.x) - unbalanced_mw[0] + unbalanced_mw[1]
        )
        profit = self.delivered * self.price - self.cost - self.cost_rise * self.x
        unbalanced_profit = _SIGNS * self.price - self.penalty
        if stores:
            missing_mw, missing_mwh = missing_mw - stores.given_mw(self.z), stores.missing_mwh(self.z)
            store_profit = stores.earned(self.price, self.value) - stores.cost
        pushed = dual + stiffness * excess_mw

        def newton(product_change: Floats) -> _Step:
            held = pushed + product_change * inverse
            unpriced_mw = give * (unbalanced_profit + self.of_balance(held))
            wanted_mw, store_step = missing_mw - unpriced_mw[0] + unpriced_mw[1], None
            if stores and store_system:
                net_profit = store_profit + self.of_stores(held)[0] - self.of_stores(held)[1]
                wanted_mw -= stores.given_mw(store_system.step(net_profit, missing_mwh, np.zeros(len(wanted_mw))).z)
            x, price = system.solve(profit - self._pull(held), wanted_mw)
            if store_system:
                store_step = store_system.step(net_profit, missing_mwh, price)
            levels = self._levels(x, store_step.z if store_step else self.z, unpriced_mw + give * _SIGNS * price)
            dual_step = held - dual + stiffness * levels
            return _Step(x, price, _SOFTNESS * dual_step - excess_mw - levels, dual_step, store_step)

        trial = newton(-product)
        primal_share, dual_share = _longest(slack, trial.slack), _longest(dual, trial.dual)
        left = float((slack + primal_share * trial.slack) @ (dual + dual_share * trial.dual)) / len(slack) / mean
        step = newton(mean * left**3 - product - trial.slack * trial.dual)
        nearly = 1 - min(0.003, max(left / 10, 1e-5))
        primal_share, dual_share = nearly * _longest(slack, step.slack), nearly * _longest(dual, step.dual)
        self.x += primal_share * step.x
        self.slack += primal_share * step.slack
        self.price += dual_share * step.price
        self.dual += dual_share * step.dual
        if step.stores:
            self.z += primal_share * step.stores.z
            self.value += dual_share * step.stores.value
        return True

    def _levels(self, x: Floats, z: Floats, unbalanced_mw: Floats | float) -> Floats:
        """The left-hand side of every limit."""
        flat = np.empty(len(self.room_mw))
        lower, upper, rise, fall = self.of_units(flat)
        np.negative(x, out=lower)
        upper[:] = x
        np.subtract(x.ravel()[1:], x.ravel()[:-1], out=rise.ravel()[:-1])
        rise[:, -1] = 0.0
        np.negative(rise, out=fall)
        if self.stores:
            self.of_stores(flat)[:] = -z, z
        self.of_balance(flat)[:] = -unbalanced_mw
        return flat

    def _pull(self, dual: Floats) -> Floats:
        """The transpose of `_levels`: what the limits' duals add to each unit's marginal cost."""
        lower, upper, rise, fall = self.of_units(dual)
        on_step = rise - fall
        on_step[:, -1] = 0.0
        pull: Floats = upper - lower - on_step
        pull.ravel()[1:] += on_step.ravel()[:-1]
        return pull


def estimate_with_chains(
    dispatch: Dispatch, stores: Stores | None, cost_scale: float, deadline: float
) -> Estimate | None:
    """The last iterate, converged or not; None if there is no time for one."""
    if monotonic() > deadline:
        return None
    search = _Search(dispatch, stores, cost_scale, price_scale=1.0)
    expects_shortfall = False
    for _ in range(_MOST_ITERATIONS):
        if monotonic() > deadline or not search.advance():
            break
        if not expects_shortfall and np.abs(search.price).max() > _PRICE_SURPRISE:
            # Duals grow only slowly, so a start on the scale of the penalty is the shorter way from here.
            search, expects_shortfall = _Search(dispatch, stores, cost_scale, float(search.penalty.max())), True
    _, _, rise, fall = search.of_units(search.dual)
    unserved_mw, surplus_mw = search.of_balance(search.slack)
    ramp_dual, z = np.roll((rise - fall).T, 1, axis=0), np.moveaxis(search.z, 2, 0)
    return Estimate(search.x.T, unserved_mw, surplus_mw, -search.price, ramp_dual, z, search.value.T)


def _longest(positive: Floats, step: Floats) -> float:
    """The share of a step that keeps everything at or above zero."""
    return 1 / max(-float((step / positive).min()), 1.0)
