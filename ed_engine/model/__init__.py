"""Frozen types that every other part speaks."""

from ed_engine.model.arrays import Days, Flags, Floats, Ints
from ed_engine.model.errors import DispatchError, InputError, NotArrivedError, SolverError
from ed_engine.model.fleet import CostPiece, Fleet
from ed_engine.model.horizon import Horizon
from ed_engine.model.losses import Losses
from ed_engine.model.options import Commitment, Reserve, StartCost, WaterBudgets
from ed_engine.model.problem import FixedHydro, Problem, SolverSettings, State
from ed_engine.model.solution import HeldReserve, Multipliers, Progress, Solution, Voltages, relative_gap

__all__ = [
    "Commitment", "CostPiece", "Days", "DispatchError", "FixedHydro", "Flags", "Fleet", "Floats", "HeldReserve",
    "Horizon", "InputError", "Ints", "Losses", "Multipliers", "NotArrivedError", "Problem", "Progress", "Reserve",
    "Solution", "SolverError", "SolverSettings", "StartCost", "State", "Voltages", "WaterBudgets", "relative_gap",
]  # fmt: skip
