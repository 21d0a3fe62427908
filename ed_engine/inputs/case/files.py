"""What the tables of a case share while they are read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ed_engine.inputs.case.plants import Plants
from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import Column, File, Series, SeriesOptions, Table, TableOptions, read_series, read_table

if TYPE_CHECKING:
    from ed_engine.inputs.case.units import UnitsPart
    from ed_engine.inputs.settings import CaseSettings


@dataclass(frozen=True, eq=False)
class Feed:
    """A series, and how it is laid on a horizon."""

    series: Series
    section: str
    aggregate: Literal["peak", "mean"] = "mean"
    may_be_negative: bool = False
    may_have_gaps: bool = False  # its part has something to put in their place


@dataclass(eq=False)
class Files:
    folder: Path
    settings: "CaseSettings"
    units: "UnitsPart" = field(init=False)  # there for every part that brings no plants
    problems: Problems = field(default_factory=Problems)
    plants: Plants = field(default_factory=Plants)
    lines: dict[str, float] = field(default_factory=dict)  # each one's limit in MW
    feeds: dict[str, Feed] = field(default_factory=dict)  # by role, such as "demand" or "limits.pipeline"

    def table(self, file: File, columns: Sequence[Column], options: TableOptions, section: str, **how: Any) -> Table:
        zone = self.settings.timezone
        return read_table(self.folder / file, columns, options, timezone=zone, section=section, **how)

    def series(self, file: File, options: SeriesOptions, section: str, quantity: str | None, **how: Any) -> Series:
        demand = self.feeds.get("demand")
        step_s = self.settings.interval or (demand.series.step_s if demand else None)
        return read_series(
            self.folder / file,
            options,
            timezone=self.settings.timezone,
            section=section,
            quantity=quantity,
            default_step_s=int(step_s) if step_s else None,
            **how,
        )

    def check_names(self, place: str, names: Iterable[str], known: Sequence[str], what: str) -> None:
        """`what` completes "which is not ...", such as "one of its plants"."""
        for name in sorted(set(names) - set(known))[:50]:
            self.problems.add(f"{place} names {name}, which is not {what}. {did_you_mean(name, known)}")
