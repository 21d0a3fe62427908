"""A grid as its files give it, before any demand or plant is put on it."""

from dataclasses import dataclass

from ed_engine.model import Floats, Lines


@dataclass(frozen=True, eq=False)
class Wiring:
    source: str
    buses: tuple[str, ...]
    lines: Lines
    fixed_mw: Floats  # [bus]: drawn whatever the demand
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class LoadShares:
    """One entry per bus that is listed: it takes its share, over its area's sum, of that area's demand."""

    source: str
    buses: tuple[str, ...]
    areas: tuple[str, ...]  # "" for none
    share: Floats
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
