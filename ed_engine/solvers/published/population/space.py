"""The schedules that a population may hold, and what they cost. Populations are [member, interval, unit]."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.paths import find_paths
from ed_engine.formulation.ramps import OperatingLimits
from ed_engine.formulation.rule import ROUNDING_MW
from ed_engine.model import Floats, Ints, Problem

WHOLE_HORIZON = slice(None)
TOUCHING_MW = 1e-8  # a limit missed by less than this is met, but for rounding


class Bands(NamedTuple):
    """Where each unit may run, between its zones, as [band, interval, unit]. One with fewer bands repeats its last.

    From any output in a band, a ramp leads to some band of the next interval, and of the one before.
    """

    lower_mw: Floats
    upper_mw: Floats


class Population(NamedTuple):
    output_mw: Floats  # [member, interval, unit]
    fitness: Floats  # [member, interval]; lower is better

    def take(self, members: slice | Ints) -> "Population":
        return Population(self.output_mw[members], self.fitness[members])


class Generation(NamedTuple):
    """What a method shows after each step."""

    output_mw: Floats  # where its members are now
    best: Population  # of one member: the cheapest schedule so far


@dataclass(frozen=True, eq=False)
class Space:
    problem: Problem
    limits: OperatingLimits
    bands: Bands
    notes: tuple[str, ...]

    @classmethod
    def of(cls, problem: Problem) -> "Space":
        paths = find_paths(problem)
        count = max((len(bands) for path in paths.stretches.values() for bands in path), default=1)
        edges_mw = np.repeat(np.stack([paths.limits.lower_mw, paths.limits.upper_mw])[:, None], count, axis=1)
        for unit, path in paths.stretches.items():
            edges_mw[..., unit] = np.array([bands + bands[-1:] * (count - len(bands)) for bands in path]).T
        return cls(problem, paths.limits, Bands(*edges_mw), paths.notes)

    @property
    def lower_mw(self) -> Floats:
        return np.asarray(self.bands.lower_mw[0])

    @property
    def upper_mw(self) -> Floats:
        return np.asarray(self.bands.upper_mw[-1])

    @cached_property
    def range_mw(self) -> Floats:
        return self.upper_mw - self.lower_mw

    @cached_property
    def ramps_can_bind(self) -> bool:
        too_steep_up = self.upper_mw[1:] - self.lower_mw[:-1] > self.limits.rise_mw[1:]
        too_steep_down = self.upper_mw[:-1] - self.lower_mw[1:] > self.limits.fall_mw[1:]
        return bool((too_steep_up | too_steep_down).any())

    @cached_property
    def shedding_may_pay(self) -> bool:
        """True where the user has priced lost load below what some unit's last MW costs."""
        return bool((self.delivered_cost(self.upper_mw) > self.problem.lost_load_cost).any())

    @cached_property
    def surplus_may_pay(self) -> bool:
        """True where the user has priced a surplus below lost load, or below what some unit is paid to run."""
        cheapest = self.delivered_cost(self.lower_mw).min()
        return bool(self.problem.surplus_penalty < max(self.problem.lost_load_cost, -cheapest))

    @property
    def surplus_weight(self) -> float:
        """Against a MW unserved, where only the balance counts. Neither is ever so light as to be overlooked."""
        return float(np.clip(self.problem.surplus_penalty / self.problem.lost_load_cost, 1e-3, 1e3))

    def short_mw(self, output_mw: Floats, span: slice = WHOLE_HORIZON) -> Floats:
        """Demand and loss less output, in the intervals of `span`. A surplus is negative."""
        losses = self.problem.losses
        net_mw = -output_mw if losses.linear is None else (losses.linear[span] - 1) * output_mw
        if losses.quadratic is not None:
            net_mw += times(output_mw, losses.quadratic) * output_mw
        return self.problem.net_demand_mw[span] + losses.constant_mw[span] + over_units(net_mw)

    def imbalance_mw(self, output_mw: Floats) -> Floats:
        """The shortfall as it would be published, without rounding errors."""
        short_mw = self.short_mw(output_mw)
        return np.where(np.abs(short_mw) < ROUNDING_MW, 0.0, short_mw)

    def delivered_share(self, output_mw: Floats, span: slice = WHOLE_HORIZON) -> Floats:
        """How much of one more MW from each unit reaches the load."""
        losses = self.problem.losses
        share = np.ones(output_mw.shape) if losses.quadratic is None else 1 - 2 * times(output_mw, losses.quadratic)
        return share if losses.linear is None else share - losses.linear[span]

    def delivered_cost(self, output_mw: Floats) -> Floats:
        """Each unit's incremental cost per MWh at the load, for one schedule. Valve ripple is left out."""
        pieces = self.problem.costs.pieces
        piece = (output_mw > pieces.from_mw[1:]).sum(axis=0)
        slope = np.take_along_axis(pieces.cost_linear + 2 * pieces.cost_quad * output_mw, piece[None], axis=0)[0]
        return np.asarray(slope / np.maximum(self.delivered_share(output_mw), 1e-6))

    def priced(self, output_mw: Floats) -> Population:
        """The fitness is the objective itself, interval by interval."""
        problem = self.problem
        cost_per_h = over_units(problem.costs.per_h(output_mw) * problem.online)
        short_mw = self.imbalance_mw(output_mw)
        penalty_per_h = np.maximum(problem.lost_load_cost * short_mw, -problem.surplus_penalty * short_mw)
        return Population(output_mw, (cost_per_h + penalty_per_h) * problem.horizon.hours)


def over_units(values: Floats) -> Floats:
    """The sum over the last axis; einsum is several times as fast as sum() when that axis is short."""
    return np.asarray(np.einsum("...u->...", values))


def times(values: Floats, matrix: Floats) -> Floats:
    """values @ matrix as one product; NumPy would make one for each member."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(values.shape)
