"""Runs on disk: their schemas, publishing them, and reading them back."""

from ed_engine.store.errors import DamagedError, StoreError
from ed_engine.store.reader import Store
from ed_engine.store.record import RunRecord, StoredState
from ed_engine.store.run import Run
from ed_engine.store.writer import StoreWriter

__all__ = ["DamagedError", "Run", "RunRecord", "Store", "StoreError", "StoreWriter", "StoredState"]
