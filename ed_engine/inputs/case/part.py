"""One table of the case file, from its files to its share of a problem."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from ed_engine.model import Floats, Horizon, Problem

if TYPE_CHECKING:
    from ed_engine.inputs.case.draft import Draft
    from ed_engine.inputs.case.plants import Group
    from ed_engine.inputs.profiles import Profiles


class Reach(NamedTuple):
    """An input serves only the first `intervals` of a horizon, `because` of something."""

    intervals: int
    because: str


class Part:
    """A subclass is made from `(section, files)`, and reads and checks its files then.

    The methods below are asked in this order for each horizon, and a part answers those that concern it.
    """

    understood: tuple[str, ...] = ()  # how its tables were read; `Files` keeps the same for its series
    warnings: tuple[str, ...] = ()

    def reach(self, profiles: "Profiles") -> Reach | None:
        """Where the lookahead must end for its sake."""
        return None

    def group(self, profiles: "Profiles") -> "Group | None":
        """The units that it brings to the fleet."""
        return None

    def adjust(self, draft: "Draft") -> None:
        """Change costs and bounds."""

    def add_to(self, problem: Problem, draft: "Draft") -> Problem:
        """Add its rule, once costs and bounds are settled."""
        return problem

    def caps_mw(self, horizon: Horizon) -> Mapping[str, Floats]:
        """The caps that it knows of, by name. It needs no other input, and passes over what is missing or wrong."""
        return {}

    def how_read(self) -> tuple[str, ...]:
        return self.understood

    def overview(self, problem: Problem) -> list[str]:
        """What `check` says of it."""
        return []
