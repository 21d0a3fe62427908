"""MATPOWER case files."""

from ed_engine.inputs.matpower.dc_grid import load_shares_of, wiring_of
from ed_engine.inputs.matpower.tables import MatpowerCase, read_matpower

__all__ = ["MatpowerCase", "load_shares_of", "read_matpower", "wiring_of"]
