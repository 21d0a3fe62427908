"""What each rule adds to a run: a module per rule, and a line in this list."""

from ed_engine.store.rules import (
    areas,
    balance,
    commitment,
    declarations,
    fuels,
    grid,
    limits,
    plants,
    reserves,
    storage,
)
from ed_engine.store.rules.rule import Inputs, Past, Rule, Solved

RULES: tuple[Rule, ...] = (plants, balance, commitment, fuels, declarations, limits, reserves, areas, storage, grid)

__all__ = ["RULES", "Inputs", "Past", "Solved"]
