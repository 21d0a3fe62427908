"""Checking and pricing anyone's schedule against a case: a table, the folder of a run, or a store."""

from ed_engine.studies.outside.check import check_schedule, holes
from ed_engine.studies.outside.stretch import Checked

__all__ = ["Checked", "check_schedule", "holes"]
