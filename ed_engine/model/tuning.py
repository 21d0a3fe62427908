"""Settings of the population methods. The defaults are the papers'."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """One field per table under [dispatch] in the case file."""
