"""The old home of `hours_in_state`."""

from ed_engine.audit.switching import hours_in_state

__all__ = ["hours_in_state"]
