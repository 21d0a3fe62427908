"""The plants whose output is chosen, and what they cost."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ed_engine.model.arrays import Flags, Floats, ReadOnly

Kind = Literal["thermal", "hydro", "renewable", "storage"]
Zone = tuple[float, float]

BREAKPOINT_MW = 1e-9  # an output this close to a breakpoint may take either piece's cost
_CURVE_RTOL = 1e-7  # a jump or kink this small is the file's rounding

_DEFAULTS = {
    "p_min_mw": 0.0,
    "cost_const": 0.0,
    "cost_linear": 0.0,
    "cost_quad": 0.0,
    "ramp_up_mw_per_h": np.inf,
    "ramp_down_mw_per_h": np.inf,
    "startup_mw": np.nan,
    "valve_amplitude": 0.0,
    "valve_frequency": 0.0,
    "heat_rate": 0.0,
    "fuel_const": 0.0,
    "fuel_quad": 0.0,
    "start_fuel": 0.0,
    "co2_t_per_fuel": 0.0,
}


class CostPiece(NamedTuple):
    """Cost per hour between two outputs: cost_const + cost_linear·P + cost_quad·P²."""

    from_mw: float
    to_mw: float
    cost_const: float
    cost_linear: float
    cost_quad: float

    def cost_per_h(self, output_mw: float) -> float:
        return self.cost_const + self.cost_linear * output_mw + self.cost_quad * output_mw**2

    def slope(self, output_mw: float) -> float:
        return self.cost_linear + 2 * self.cost_quad * output_mw


class PieceTable(NamedTuple):
    """Every unit's pieces as [piece, unit] arrays. Shorter curves are padded with empty pieces at their top."""

    from_mw: Floats
    to_mw: Floats
    cost_const: Floats
    cost_linear: Floats
    cost_quad: Floats


@dataclass(frozen=True, eq=False)
class Fleet(ReadOnly):
    """One entry per unit. Renewables and hydro plants with a water budget are units that cost nothing."""

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    p_min_mw: Floats
    p_max_mw: Floats
    cost_const: Floats
    cost_linear: Floats
    cost_quad: Floats
    ramp_up_mw_per_h: Floats  # inf: no limit
    ramp_down_mw_per_h: Floats
    startup_mw: Floats  # the most in its first interval on; NaN: the larger of its minimum and one interval's ramp
    valve_amplitude: Floats
    valve_frequency: Floats
    prohibited_zones: tuple[tuple[Zone, ...], ...]  # open intervals, sorted and disjoint
    cost_curves: tuple[tuple[CostPiece, ...], ...]  # back to back from p_min_mw to p_max_mw; replaces the polynomial
    heat_rate: Floats  # fuel per hour while on: fuel_const + heat_rate·P + fuel_quad·P²
    fuel_const: Floats
    fuel_quad: Floats
    start_fuel: Floats  # counts only under commitment, as a start's cost does
    co2_t_per_fuel: Floats
    fuels: tuple[str, ...]  # labels; "" for none
    stations: tuple[str, ...]
    owners: tuple[str, ...]

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        *,
        kind: Kind = "thermal",
        prohibited_zones: Sequence[Sequence[Zone]] | None = None,
        cost_curves: Sequence[Sequence[CostPiece]] | None = None,
        fuels: Sequence[str] | None = None,
        stations: Sequence[str] | None = None,
        owners: Sequence[str] | None = None,
        **columns: ArrayLike,
    ) -> "Fleet":
        """Build a fleet from scalars or columns; all but `p_max_mw` have a default."""
        count = len(names)
        arrays = {name: np.full(count, value, dtype=np.float64) for name, value in {**_DEFAULTS, **columns}.items()}
        return cls(
            names=tuple(names),
            kinds=(kind,) * count,
            prohibited_zones=tuple(map(tuple, prohibited_zones or [()] * count)),
            cost_curves=tuple(map(tuple, cost_curves or [()] * count)),
            fuels=tuple(fuels or [""] * count),
            stations=tuple(stations or [""] * count),
            owners=tuple(owners or [""] * count),
            **arrays,
        )

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "Fleet") -> "Fleet":
        joined: dict[str, Any] = {}
        for field in fields(self):
            ours, theirs = getattr(self, field.name), getattr(other, field.name)
            joined[field.name] = ours + theirs if isinstance(ours, tuple) else np.concatenate([ours, theirs])
        return Fleet(**joined)

    def is_kind(self, kind: Kind) -> Flags:
        return np.array([own == kind for own in self.kinds], dtype=bool)

    @cached_property
    def pieces(self) -> PieceTable:
        """The smooth part of every cost; a unit with no curve has one piece, its polynomial."""
        plain = np.stack([self.p_min_mw, self.p_max_mw, self.cost_const, self.cost_linear, self.cost_quad])
        table = np.repeat(plain[:, None, :], max(1, *map(len, self.cost_curves)), axis=1)
        table[0, 1:] = self.p_max_mw
        for unit, curve in enumerate(self.cost_curves):
            if curve:
                padding = [curve[-1]._replace(from_mw=curve[-1].to_mw)] * (table.shape[1] - len(curve))
                table[:, :, unit] = np.array([*curve, *padding]).T
        table.flags.writeable = False
        return PieceTable(*table)

    @property
    def has_valve_points(self) -> bool:
        return bool((self.valve_amplitude * self.valve_frequency).any())

    @cached_property
    def has_convex_joints(self) -> Flags:
        """[unit]: True where no joint of its piecewise curve bends down or jumps."""
        return np.array(
            [not curve or all(starmap(_is_convex_joint, pairwise(curve))) for curve in self.cost_curves], bool
        )

    @property
    def has_convex_curves(self) -> bool:
        return bool((self.pieces.cost_quad >= 0).all() and self.has_convex_joints.all())

    @property
    def is_convex(self) -> bool:
        return self.has_convex_curves and not self.has_valve_points and not any(self.prohibited_zones)

    def cost_per_h(self, output_mw: Floats) -> Floats:
        """The cost of each unit while it is on, for outputs of shape [..., unit]."""
        pieces, count = self.pieces, len(self.pieces.from_mw)
        cost = pieces.cost_const[0] + (pieces.cost_linear[0] + pieces.cost_quad[0] * output_mw) * output_mw
        for k in range(1, count):
            on_piece = pieces.cost_const[k] + (pieces.cost_linear[k] + pieces.cost_quad[k] * output_mw) * output_mw
            past_mw = output_mw - pieces.from_mw[k]
            at_or_below = np.where(past_mw >= -BREAKPOINT_MW, np.minimum(cost, on_piece), cost)
            cost = np.where(past_mw > BREAKPOINT_MW, on_piece, at_or_below)
        if self.has_valve_points:
            cost = cost + np.abs(self.valve_amplitude * np.sin(self.valve_frequency * (self.p_min_mw - output_mw)))
        return np.asarray(cost)

    def fuel_per_h(self, output_mw: Floats) -> Floats:
        return self.fuel_const + (self.heat_rate + self.fuel_quad * output_mw) * output_mw


def _is_convex_joint(below: CostPiece, above: CostPiece) -> bool:
    at_mw = below.to_mw
    jump = abs(above.cost_per_h(at_mw) - below.cost_per_h(at_mw))
    bend = above.slope(at_mw) - below.slope(at_mw)
    return jump <= _CURVE_RTOL * max(abs(below.cost_per_h(at_mw)), 1) and bend >= -_CURVE_RTOL * abs(below.slope(at_mw))
