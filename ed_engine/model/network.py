"""An AC network, for losses from a load flow."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Network:
    """Buses and branches, and where each plant feeds in."""
