"""Runs on disk: their tables, publishing them, and reading them back."""

from ed_engine.store.errors import DamagedError, StoreError
from ed_engine.store.reader import Store
from ed_engine.store.record import Replanning, RunRecord
from ed_engine.store.run import Run
from ed_engine.store.state import Readings, StoredState
from ed_engine.store.tables import TABLES
from ed_engine.store.writer import StoreWriter

__all__ = [
    "TABLES", "DamagedError", "Readings", "Replanning", "Run", "RunRecord", "Store", "StoreError", "StoreWriter",
    "StoredState",
]  # fmt: skip
