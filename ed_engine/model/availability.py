"""What plants have declared, and why a unit has less than its capacity."""

from dataclasses import dataclass

from ed_engine.model.arrays import Flags, Floats, Ints, ReadOnly


@dataclass(frozen=True, eq=False)
class Declarations(ReadOnly):
    """All [interval, unit]. The caps and minimums themselves are in the problem's `upper_mw` and `lower_mw`."""

    undeclared_mw: Floats  # what `upper_mw` would be after outages and weather alone
    must_run: Flags  # where a minimum is declared, so that commitment keeps the unit on if it is allowed to be
    cause: Ints  # into `causes`
    causes: tuple[str, ...] = ("",)  # the plants' own words; the first stands for none
