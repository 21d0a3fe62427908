"""What the audit asks of each rule."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import Finding
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.model import Flags, Floats, Ints, Problem, Solution, State


@dataclass(frozen=True, eq=False)
class Declared:
    """What a schedule of our own states beside its outputs. What it says that it gave up is no fault."""

    online: Flags
    unserved_mw: Floats  # [interval]; on a grid, [interval, bus]
    surplus_mw: Floats
    reserve_short_mw: Floats | None = None  # [interval, product], or [interval] for all of them together
    pumping_cut_mw: Floats | None = None  # [interval, plant], or the total; outputs may be from before or after it
    violation: Mapping[str, Floats] = field(default_factory=dict)  # [period], by limit
    flow_mw: Floats | None = None  # [interval, line]; only the links' flows are read
    overload_mw: Floats | None = None
    restarts: Mapping[int, State] = field(default_factory=dict)  # where it was planned again; NaN: as it stood


class Cause(NamedTuple):
    kind: str
    sentence: str


@dataclass(frozen=True, eq=False)
class Hold:
    """Where a rule keeps units from moving. The arrays are [interval, unit]."""

    binding: str | None = None  # its name in the schedule
    stops_rise: Flags | bool = False
    stops_fall: Flags | bool = False
    idle_cause: str = "not_needed"
    kind: str = ""  # as the cause of a shortfall
    clause: Callable[[str], str] | None = None  # the same in words, given the names of the units
    price: Floats | None = None  # per MWh, where its dual says how hard it holds
    kept_idle_mw: Floats | None = None  # where it keeps a set amount idle, wanted or not


class Rule:
    """One rule, held against one schedule. Each part does nothing unless the rule has something to say."""

    def __init__(self, problem: Problem, solution: Solution, envelope: Envelope) -> None:
        self.problem = problem
        self.solution = solution
        self.envelope = envelope
        self.hours: Floats = problem.horizon.hours[:, None]

    @staticmethod
    def applies(problem: Problem) -> bool:
        return True

    @property
    def is_convex(self) -> bool:
        """Whether multipliers alone can prove an optimum under it."""
        return True

    def malformed(self) -> Iterator[Finding]:
        """Whatever is missing from the solution. Nothing else is asked of any rule until this is empty."""
        return iter(())

    def findings(self) -> Iterator[Finding]:
        return iter(())

    def outside_findings(self, declared: Declared) -> Iterator[Finding]:
        """The same for a schedule that is only outputs, where the rest must be worked out."""
        return self.findings()

    def penalty(self) -> float:
        """The price of what the solution gives up."""
        return 0.0

    def add_to(self, lagrangian: Lagrangian) -> None:
        """Price its rows, and add the least that its own variables can then cost."""

    def holds(self) -> Iterator[Hold]:
        return iter(())

    def causes(self, t: int, could_help: Flags, *, is_short: bool) -> Iterator[Cause]:
        """Clauses on a shortage, or else a surplus, that are about the system and not about a unit."""
        return iter(())

    def out_of_merit(self) -> Ints | None:
        """[interval, unit]: the line that puts a unit out of merit order, or −1."""
        return None

    def warnings(self, count: int) -> Iterator[str]:
        """Sentences on what is given up in the first `count` intervals."""
        return iter(())

    def remarks(self, count: int) -> Iterator[str]:
        """Sentences that need no action."""
        return iter(())


def by_unit(problem: Problem, units: Ints, values: ArrayLike) -> NDArray[Any]:
    """[interval, unit]: the values of some units, and zero or False for the rest."""
    spread = np.zeros(problem.online.shape, np.asarray(values).dtype)
    spread[:, units] = values
    return spread
