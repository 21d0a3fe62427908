"""`[shortage]`: whether unserved load is expected, and how the power that there is gets divided."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.section import Amount, Section
from ed_engine.model import Floats, InputError, Problem

_LAST_IN_LINE = 1e-12  # of all shares: an area with none still gets what the others leave


class ShortageSection(Section):
    routine: bool = False
    shares: dict[str, Amount] = Field(default_factory=dict)


class ShortagePart(Part):
    def __init__(self, section: ShortageSection, files: Files) -> None:
        self._is_routine = section.routine
        self._shares: Floats | None = None
        if not section.shares or "demand" not in files.feeds:
            return
        if (areas := files.feeds["demand"].series.parts) is None:
            raise InputError('shares under [shortage] needs the demand of each area. Set areas = "*" under [demand].')
        files.check_names("shares under [shortage]", section.shares, areas.names, "an area of the demand")
        if absent := [name for name in areas.names if name not in section.shares]:
            raise InputError(
                f"shares under [shortage] has none for {', '.join(absent[:10])}. Give every area its share."
            )
        shares = np.array([section.shares[name] for name in areas.names])
        if not shares.any():
            raise InputError("shares under [shortage] are all 0. Give each area its share, such as a percentage.")
        self._shares = np.maximum(shares, _LAST_IN_LINE * shares.sum())

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        if self._shares is None or problem.areas is None:
            return problem
        return replace(problem, areas=replace(problem.areas, shares=self._shares))

    def overview(self, problem: Problem) -> list[str]:
        said = ["routine, so it raises no alarm"] if self._is_routine else []
        if problem.areas and self._shares is not None:
            shares = zip(problem.areas.names, self._shares / self._shares.sum(), strict=True)
            said.append("power is divided as " + ", ".join(f"{name} {share:.1%}" for name, share in shares))
        elif problem.areas:
            said.append(f"power is divided among {len(problem.areas.names):,} areas as their demand is")
        return said
