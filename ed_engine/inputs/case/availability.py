"""`[availability]`: what plants declare that they can make, and must make."""

import glob
from contextlib import suppress
from datetime import date
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ed_engine.inputs.case.declared import DeclaredDays, Laid
from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.part import Part, Reach
from ed_engine.inputs.case.section import sharing
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import DeclarationOptions, File
from ed_engine.model import Declarations, Floats, Horizon, InputError, NotArrivedError, Problem

_SHARED_WITH_MINIMUM = DeclarationOptions.model_fields.keys() - {"missing"}


class MinimumSection(DeclarationOptions):
    file: File


class AvailabilitySection(DeclarationOptions):
    file: File | None = None
    minimum: MinimumSection | None = None
    missing: Literal["refuse", "previous", "zero"] = "refuse"  # type: ignore[assignment]

    @model_validator(mode="after")
    def _names_a_file(self) -> Self:
        if not self.file and not self.minimum:
            raise ValueError("give file, minimum or both")
        return self


class AvailabilityPart(Part):
    def __init__(self, section: AvailabilitySection, files: Files) -> None:
        self._missing = section.missing
        self._names = files.plants.units
        self._caps = DeclaredDays(section.file, section, files) if section.file else None
        self._minimums = None
        self._awaits_minimums = not section.file
        if minimum := section.minimum:
            options = sharing(minimum, section, _SHARED_WITH_MINIMUM)
            self._minimums = DeclaredDays(minimum.file, options, files, is_minimum=True)
            # One file of minimums beside the caps lists only the days that have any. A file a day is awaited.
            self._awaits_minimums |= glob.has_magic(str(minimum.file))
        self._files = [days.files for days in (self._caps, self._minimums) if days]
        self.warnings = tuple(sentence for files in self._files for sentence in files.warnings)

    def how_read(self) -> tuple[str, ...]:
        return tuple(sentence for files in self._files for sentence in files.understood)

    def reach(self, profiles: Profiles) -> Reach | None:
        problems = Problems()
        for first in profiles.day_starts.tolist():
            day = profiles.horizon.day[first].item()
            if first < profiles.needed:
                with problems.gathered():
                    self._days_used(day)
                continue
            problems.raise_if_any()
            try:
                self._days_used(day)
            except InputError as fault:
                return Reach(first, fault.problems[0].rstrip("."))
        problems.raise_if_any()
        return None

    def adjust(self, draft: Draft) -> None:
        caps, minimums = Laid.blank(draft.upper_mw.shape), Laid.blank(draft.upper_mw.shape)
        for first in draft.profiles.day_starts.tolist():
            day = draft.horizon.day[first].item()
            days_used = self._days_used(day)
            for days, used, laid in zip((self._caps, self._minimums), days_used, (caps, minimums), strict=True):
                if not days or not used:
                    continue
                days.lay(used, day, draft.horizon, draft.unit_of, laid)
                if used != day and self._missing == "zero":
                    laid.mw[draft.horizon.day == day] *= 0.0
                if first < draft.profiles.needed:
                    draft.notes += self._notes(days, used, day)
        if np.isnan(caps.mw).all() and np.isnan(minimums.mw).all():
            return
        undeclared_mw = draft.bounds()[2]
        must_run = minimums.mw > 0
        draft.cap_mw = np.fmin(draft.cap_mw, caps.mw)
        draft.lower_mw = np.where(must_run, np.fmax(draft.lower_mw, minimums.mw), draft.lower_mw)
        draft.declarations = Declarations(undeclared_mw, must_run, caps.cause, tuple(caps.causes))

    def overview(self, problem: Problem) -> list[str]:
        if (declarations := problem.declarations) is None:
            return []
        withheld_mw = declarations.undeclared_mw - problem.upper_mw
        late = {"refuse": "is late input", "previous": "takes the last one", "zero": "has nothing available"}
        return [
            f"{(withheld_mw > 0).any(axis=0).sum():,} of the units declare less than they could make, by up to "
            f"{withheld_mw.sum(axis=1).max():,.1f} MW in all",
            *(
                [f"{count:,} of the units must run at times"]
                if (count := declarations.must_run.any(axis=0).sum())
                else []
            ),
            f"a day with no declaration {late[self._missing]}",
        ]

    def caps_mw(self, horizon: Horizon) -> dict[str, Floats]:
        laid = Laid.blank((len(horizon), len(self._names)))
        unit_of = {name: unit for unit, name in enumerate(self._names)}
        for day in np.unique(horizon.day).tolist():
            with suppress(InputError):
                if self._caps and self._caps.of_day(day):
                    self._caps.lay(day, day, horizon, unit_of, laid)
        declared = np.flatnonzero(~np.isnan(laid.mw).all(axis=0))
        return {self._names[unit]: np.fmin(laid.mw[:, unit], np.inf) for unit in declared}

    def _notes(self, days: DeclaredDays, used: date, day: date) -> list[str]:
        if used != day:
            how = (
                f"The units of {used} count as unavailable" if self._missing == "zero" else f"That of {used} stands in"
            )
            return [f"{days.files.source} has no declaration for {day}. {how}."]
        declared = days.of_day(day)
        return [sentence for sentence in declared.warnings if sentence not in self.warnings] if declared else []

    def _days_used(self, day: date) -> tuple[date | None, date | None]:
        """The days whose caps and whose minimums hold on this one."""
        of_caps = self._awaited(self._caps, day) if self._caps else None
        if not (minimums := self._minimums):
            return of_caps, None
        if minimums.of_day(day):
            return of_caps, day
        if self._missing == "zero":
            return of_caps, None
        if self._awaits_minimums:
            return of_caps, self._awaited(minimums, day)
        return of_caps, of_caps if of_caps and minimums.of_day(of_caps) else None

    def _awaited(self, days: DeclaredDays, day: date) -> date:
        if days.of_day(day):
            return day
        last = days.files.last_day_before(day)
        if last and self._missing != "refuse" and days.of_day(last):
            return last
        advice = f', or set missing = "previous" under [availability] for that of {last} to stand in' if last else ""
        raise NotArrivedError(f"{days.files.source} has no declaration for {day}. Add it{advice}.")
