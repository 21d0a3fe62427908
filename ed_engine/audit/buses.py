"""Where power is made, drawn and given up. A case with no grid is one bus."""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Floats, Ints, Problem, Solution

_FLOW_RTOL = 1e-9  # of the whole load: the rounding of every bus ends up in each flow


@dataclass(frozen=True, eq=False)
class Buses:
    """The MW are [interval, bus]."""

    names: tuple[str, ...]
    plant_bus: Ints  # the units, then the fixed hydro
    load_mw: Floats  # demand and loss
    unserved_mw: Floats
    surplus_mw: Floats
    price: Floats
    tolerance_mw: float

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "Buses":
        if (grid := problem.grid) and (flows := solution.grid):
            load_mw = grid.demand_mw + grid.loss_mw
            tolerance_mw = TOLERANCE_MW + _FLOW_RTOL * float(np.abs(load_mw).sum(axis=1).max())
            plant_bus = np.concatenate([grid.unit_bus, grid.hydro_bus]).astype(np.int64)
            return cls(grid.buses, plant_bus, load_mw, flows.unserved_mw, flows.surplus_mw, flows.lmp, tolerance_mw)
        return cls(
            ("",),
            np.zeros(len(problem.fleet) + len(problem.hydro.names), np.int64),
            (problem.demand_mw + solution.loss_mw)[:, None],
            solution.unserved_mw[:, None],
            solution.surplus_mw[:, None],
            solution.price[:, None] / (1 + problem.losses.fraction),
            TOLERANCE_MW,
        )

    @property
    def load_share(self) -> Floats:
        """Of the load that is drawn; equal where there is none."""
        drawn_mw = np.maximum(self.load_mw, 0.0)
        drawn_mw[~drawn_mw.any(axis=1)] = 1.0
        return np.asarray(drawn_mw / drawn_mw.sum(axis=1, keepdims=True))

    @property
    def mean_price(self) -> Floats:
        """[interval, 1], weighted by load."""
        if len(self.names) == 1:
            return self.price
        return np.asarray((self.price * self.load_share).sum(axis=1, keepdims=True))

    def total(self, by_plant: Floats) -> Floats:
        """[interval, plant] → [interval, bus]"""
        total = np.zeros(self.load_mw.shape)
        np.add.at(total.T, self.plant_bus, by_plant.T)
        return total

    def most_power_mw(self, problem: Problem) -> Floats:
        """[interval]: all that the plants, and any negative loads, can put into the system."""
        making_mw = np.maximum(plants_mw(problem, problem.upper_mw), 0.0)
        return np.asarray(making_mw.sum(axis=1) + np.maximum(-self.load_mw, 0.0).sum(axis=1))


def plants_mw(problem: Problem, output_mw: Floats) -> Floats:
    """[interval, plant]: the units, then the fixed hydro."""
    return np.hstack([output_mw, problem.hydro.output_mw])
