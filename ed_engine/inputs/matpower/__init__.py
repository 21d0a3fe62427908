"""MATPOWER case files."""

from ed_engine.inputs.matpower.tables import MatpowerCase, read_matpower

__all__ = ["MatpowerCase", "read_matpower"]
