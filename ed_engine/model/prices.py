"""What fuel and energy cost over time, and what the units cost at those prices."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model.arrays import Floats, ReadOnly
from ed_engine.model.fleet import Fleet, PieceTable


@dataclass(frozen=True, eq=False)
class Prices(ReadOnly):
    """Costs on top of each unit's own curve, as [interval, unit]."""

    per_fuel: Floats  # per unit of the fuel that it burns, with the carbon in it
    per_mwh: Floats


@dataclass(frozen=True, eq=False)
class Costs:
    """A fleet's costs at the prices of each interval."""

    fleet: Fleet
    pieces: PieceTable  # [piece, interval, unit]; the middle axis has length 1 where there are no prices
    prices: Prices | None

    @classmethod
    def of(cls, fleet: Fleet, prices: Prices | None) -> "Costs":
        from_mw, to_mw, const, linear, quad = (table[:, None] for table in fleet.pieces)
        if prices:
            const = const + prices.per_fuel * fleet.fuel_const
            linear = linear + prices.per_fuel * fleet.heat_rate + prices.per_mwh
            quad = quad + prices.per_fuel * fleet.fuel_quad
        return cls(fleet, PieceTable(from_mw, to_mw, const, linear, quad), prices)

    def per_h(self, output_mw: Floats) -> Floats:
        """Of each unit while it is on, for outputs of shape [..., interval, unit]."""
        cost = self.fleet.cost_per_h(output_mw)
        if self.prices is None:
            return cost
        return np.asarray(
            cost + self.prices.per_fuel * self.fleet.fuel_per_h(output_mw) + self.prices.per_mwh * output_mw
        )

    @property
    def start_fuel_cost(self) -> Floats | float:
        return self.prices.per_fuel * self.fleet.start_fuel if self.prices else 0.0

    @property
    def has_convex_curves(self) -> bool:
        return bool(self.fleet.has_convex_joints.all() and (self.pieces.cost_quad >= 0).all())
