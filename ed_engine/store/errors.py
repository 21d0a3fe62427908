"""What can go wrong with a store."""

from ed_engine.model import DispatchError


class StoreError(DispatchError):
    """The store is busy, or cannot be written. It may pass, and the store is whole."""


class DamagedError(DispatchError):
    """A stored file is not what was written."""
