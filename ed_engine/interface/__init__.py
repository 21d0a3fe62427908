"""The way in from Python: labelled results, from a case or from a store."""

from ed_engine.interface.result import Result
from ed_engine.interface.sources import dispatch, open_store

__all__ = ["Result", "dispatch", "open_store"]
