"""The areas that demand is made of, and how a shortage is divided among them."""

from dataclasses import dataclass

from ed_engine.model.arrays import Floats, ReadOnly


@dataclass(frozen=True, eq=False)
class Areas(ReadOnly):
    """Served power is divided by `shares`. No area gets more than it asks for, and what it leaves goes to the rest."""

    names: tuple[str, ...]
    demand_mw: Floats  # [interval, area]; adds up to the problem's demand
    shares: Floats | None = None  # [area]; None: as demand is
