"""Better prices for the ramps, from the outputs that each interval has proposed so far: a proximal bundle step."""

from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from ed_engine.model import Floats, Ints
from ed_engine.solvers.nonconvex.packed import PackedProblem


class Proposals(NamedTuple):
    """Outputs for single intervals, each with its objective."""

    interval: Ints
    output_mw: Floats  # [proposal, unit]
    value: Floats

    def joined(self, other: "Proposals") -> "Proposals":
        return Proposals._make(map(np.concatenate, zip(self, other, strict=True)))

    def where(self, keep: Ints) -> "Proposals":
        return Proposals._make(column[keep] for column in self)


class Mix(NamedTuple):
    """New prices, the most that they could prove, and the blend of proposals that stands in their way."""

    ramp_dual: Floats
    promise: float
    weight: Floats  # [interval, proposal]; each row adds up to 1


def priced_limits(packed: PackedProblem, ramp_dual: Floats) -> float:
    """What the steps would pay at their limits. A schedule within them pays no more."""
    is_priced = ramp_dual != 0
    return float(np.abs(ramp_dual[is_priced]) @ np.where(ramp_dual > 0, packed.rise_mw, packed.fall_mw)[is_priced])


def best_mix(packed: PackedProblem, proposals: Proposals, centre: Floats, reach: float, gap: float) -> Mix | None:
    """Maximise Σ min (value + adders) − priced_limits − gap/2·|(price − centre)/reach|². None if PIQP fails."""
    intervals = len(centre)
    is_own = proposals.interval == np.arange(intervals)[:, None]
    most_mw, least_mw = np.full(centre.shape, -np.inf), np.full(centre.shape, np.inf)
    np.maximum.at(most_mw, proposals.interval, proposals.output_mw)
    np.minimum.at(least_mw, proposals.interval, proposals.output_mw)
    may_rise = (most_mw[1:] - least_mw[:-1] > packed.rise_mw[1:]) | (centre[1:] > 0)
    may_fall = (most_mw[:-1] - least_mw[1:] > packed.fall_mw[1:]) | (centre[1:] < 0)
    falls, before, unit = np.nonzero([may_rise, may_fall])
    way, entered = 1 - 2 * falls, before + 1
    limit_mw = np.where(falls, packed.fall_mw[entered, unit], packed.rise_mw[entered, unit])

    pays_mw = way * proposals.output_mw[:, unit] * (is_own[entered].T * 1.0 - is_own[before].T)
    present = np.maximum(way * centre[entered, unit], 0)
    priced = np.where(is_own, proposals.value + pays_mw @ present, np.inf)
    cheapest = priced.argmin(axis=1)
    # Measured from the centre and its cheapest proposals, and in units of the gap, the programme is well scaled.
    # Its variables are the change in the price of each of those limits, then the change in each interval's minimum.
    slope = (pays_mw - pays_mw[cheapest[proposals.interval]]) * reach / gap
    solver = piqp.SparseSolver()
    solver.settings.max_iter = 60
    solver.setup(
        sparse.diags(np.repeat([1.0, 0.0], [len(unit), intervals]), format="csc"),
        np.concatenate([(limit_mw - pays_mw[cheapest].sum(axis=0)) * reach / gap, -np.ones(intervals)]),
        G=sparse.csc_matrix(np.hstack([-slope, is_own.T])),
        h_u=(priced - priced.min(axis=1, keepdims=True)).min(axis=0) / gap,
        x_l=np.concatenate([-present / reach, np.full(intervals, -np.inf)]),
    )
    solver.solve()
    price, weight = present + reach * solver.result.x[: len(unit)], is_own * solver.result.z_u
    if not (np.isfinite(price).all() and np.allclose(weight.sum(axis=1), 1, atol=1e-2)):
        return None
    price = np.where(price > 1e-7 * reach, price, 0.0)
    ramp_dual = np.zeros(centre.shape)
    np.add.at(ramp_dual, (entered, unit), way * price)
    promise = np.where(is_own, proposals.value + pays_mw @ price, np.inf).min(axis=1).sum() - limit_mw @ price
    return Mix(ramp_dual, float(promise), weight / weight.sum(axis=1, keepdims=True))
