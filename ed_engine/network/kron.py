"""Kron's loss formula from a load flow, and how far it can be trusted."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats
from ed_engine.network.load_flow import Flow, LoadFlow
from ed_engine.network.loss_shape import curvature_per_mw

_SPREADS = (0.05, 0.1, 0.2, 0.4)
_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class KronFormula:
    """loss = Pᵀ·B·P + B0·P + B00, in MW."""

    b_per_mw: Floats
    b0: Floats
    b00_mw: float

    def at(self, output_mw: Floats) -> float:
        return float((self.b_per_mw @ output_mw + self.b0) @ output_mw + self.b00_mw)


class FormulaError(NamedTuple):
    """Over dispatches in which each plant is within `spread` of its base output."""

    spread: float
    solved: int
    diverged: int
    mean_loss_mw: float
    mean_error_mw: float
    worst_error_mw: float


def kron_formula(load_flow: LoadFlow, base: Flow) -> KronFormula:
    """It has the load flow's loss, marginal losses and curvature at the base point."""
    b_per_mw = curvature_per_mw(load_flow, base)
    b0 = base.loss_per_mw - 2 * b_per_mw @ base.output_mw
    return KronFormula(b_per_mw, b0, base.loss_mw - KronFormula(b_per_mw, b0, 0.0).at(base.output_mw))


def formula_errors(load_flow: LoadFlow, base: Flow, formula: KronFormula) -> list[FormulaError]:
    """At the base point, then further out: all plants up, all down, and seeded moves of each on its own."""
    plants, online = len(base.output_mw), np.ones(len(load_flow.network.unit_bus), bool)
    moves = np.vstack([np.ones(plants), -np.ones(plants), np.random.default_rng(0).uniform(-1, 1, (_SAMPLES, plants))])
    errors = []
    for spread in (0.0, *_SPREADS):
        tried_mw = base.output_mw * (1 + spread * (moves if spread else moves[:1]))
        flows = [flow for output_mw in tried_mw if (flow := load_flow.serving(output_mw, online, base))]
        loss_mw = np.array([flow.loss_mw for flow in flows] or [np.nan])
        error_mw = np.abs(loss_mw - ([formula.at(flow.output_mw) for flow in flows] or [np.nan]))
        diverged = len(tried_mw) - len(flows)
        errors.append(FormulaError(spread, len(flows), diverged, loss_mw.mean(), error_mw.mean(), error_mw.max()))
    return errors
