"""Frozen types that every other part speaks."""

from ed_engine.model.arrays import Days, Flags, Floats, Ints
from ed_engine.model.availability import Declarations
from ed_engine.model.commitment import Commitment, StartCost
from ed_engine.model.errors import DispatchError, InputError, NotArrivedError, SolverError
from ed_engine.model.fleet import CostPiece, Fleet
from ed_engine.model.grid import Grid, GridFlows, Lines, OutageDuals
from ed_engine.model.horizon import Horizon
from ed_engine.model.limits import Limit, LimitUse
from ed_engine.model.losses import Losses
from ed_engine.model.prices import Costs, Prices
from ed_engine.model.problem import FixedHydro, Problem, SolverSettings, State
from ed_engine.model.reserves import HeldReserve, ReserveMultipliers, ReserveProduct
from ed_engine.model.shortage import Areas
from ed_engine.model.solution import Multipliers, Progress, Solution, Voltages, relative_gap
from ed_engine.model.storage import Storage, StoredEnergy

__all__ = [
    "Areas", "Commitment", "CostPiece", "Costs", "Days", "Declarations", "DispatchError", "FixedHydro", "Flags",
    "Fleet", "Floats", "Grid", "GridFlows", "HeldReserve", "Horizon", "InputError", "Ints", "Limit", "LimitUse",
    "Lines", "Losses", "Multipliers", "NotArrivedError", "OutageDuals", "Prices", "Problem", "Progress",
    "ReserveMultipliers", "ReserveProduct", "Solution", "SolverError", "SolverSettings", "StartCost", "State",
    "Storage", "StoredEnergy", "Voltages", "relative_gap",
]  # fmt: skip
