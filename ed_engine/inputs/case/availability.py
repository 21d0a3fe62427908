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
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import DeclarationOptions, File
from ed_engine.model import Declarations, Floats, Horizon, InputError, NotArrivedError


class AvailabilitySection(DeclarationOptions):
    file: File | None = None
    minimum: File | None = None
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
        stores = files.plants.of_kind("storage")
        generators = [name for name in self._names if name not in stores]  # an empty store can promise nothing
        self._caps = DeclaredDays(section.file, section, files, self._names) if section.file else None
        self._minimums = DeclaredDays(section.minimum, section, files, generators) if section.minimum else None
        # One file of minimums beside the caps lists only the days that have any. A file a day is awaited.
        self._awaits_minimums = not section.file or glob.has_magic(str(section.minimum))
        own = [days for days in (self._caps, self._minimums) if days]
        self.understood = tuple(sentence for days in own for sentence in days.understood)
        self.warnings = tuple(sentence for days in own for sentence in days.warnings)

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
        caps, minimums = (Laid.blank(draft.upper_mw.shape) for _ in range(2))
        for first in draft.profiles.day_starts.tolist():
            day = draft.horizon.day[first].item()
            for days, used, laid in zip(
                (self._caps, self._minimums), self._days_used(day), (caps, minimums), strict=True
            ):
                if days and used:
                    days.lay(used, day, draft.horizon, draft.unit_of, laid, np.fmin if laid is caps else np.fmax)
                if days and used and used != day and first < draft.profiles.needed:
                    how = "Its units count as unavailable" if self._missing == "zero" else f"That of {used} stands in"
                    draft.notes.append(f"{days.source} has no declaration for {day}. {how}.")
                    if self._missing == "zero":
                        laid.mw[draft.horizon.day == day] *= 0.0
        if np.isnan(caps.mw).all() and np.isnan(minimums.mw).all():
            return
        undeclared_mw = draft.bounds()[2]
        must_run = minimums.mw > 0
        draft.cap_mw = np.fmin(draft.cap_mw, caps.mw)
        draft.lower_mw = np.where(must_run, np.fmax(draft.lower_mw, minimums.mw), draft.lower_mw)
        causes, cause = np.unique(np.append("", caps.cause.astype(str)), return_inverse=True)
        draft.declarations = Declarations(
            undeclared_mw, must_run, cause[1:].reshape(must_run.shape), tuple(causes.tolist())
        )

    def caps_mw(self, horizon: Horizon) -> dict[str, Floats]:
        laid = Laid.blank((len(horizon), len(self._names)))
        unit_of = {name: unit for unit, name in enumerate(self._names)}
        for day in np.unique(horizon.day).tolist():
            with suppress(InputError):
                if self._caps and self._caps.has(day):
                    self._caps.lay(day, day, horizon, unit_of, laid, np.fmin)
        declared = np.flatnonzero(~np.isnan(laid.mw).all(axis=0))
        return {self._names[unit]: np.fmin(laid.mw[:, unit], np.inf) for unit in declared}

    def _days_used(self, day: date) -> tuple[date | None, date | None]:
        """The days whose caps and whose minimums hold on this one."""
        of_caps = self._awaited(self._caps, day) if self._caps else None
        if not (minimums := self._minimums):
            return of_caps, None
        if minimums.has(day):
            return of_caps, day
        if self._missing == "zero":
            return of_caps, None
        if self._awaits_minimums:
            return of_caps, self._awaited(minimums, day)
        return of_caps, of_caps if of_caps and minimums.has(of_caps) else None

    def _awaited(self, days: DeclaredDays, day: date) -> date:
        if days.has(day):
            return day
        last = days.last_before(day)
        if last and self._missing != "refuse":
            return last
        advice = f', or set missing = "previous" under [availability] for that of {last} to stand in' if last else ""
        raise NotArrivedError(f"{days.source} has no declaration for {day}. Add it{advice}.")
