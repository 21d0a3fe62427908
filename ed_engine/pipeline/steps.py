"""The steps that a day goes through, and what comes of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ed_engine.inputs.case.loaded import Case
from ed_engine.model import DispatchError, FixedHydro, Progress
from ed_engine.pipeline.dispatch import Dispatched, audit_run, dispatch
from ed_engine.pipeline.ingest import Ingested, assemble, fix_hydro, ingest_demand
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.retry import RetryPolicy
from ed_engine.pipeline.station_changes import StationChange
from ed_engine.store import Run, RunRecord, Store, StoreWriter


def await_demand(load: Callable[[], Case], day: date, retry: RetryPolicy) -> Ingested:
    """Read the files afresh on each try. A forecast stands in only when the waiting is over."""
    return retry.run(lambda is_last: ingest_demand(load(), day, may_forecast=is_last))


def report_day(case: Case, store: Store, day: date) -> tuple[Path, Path]:
    from ed_engine.pipeline.report import write_nightly_report

    files = write_nightly_report(case, store, day)
    return files.page, files.workbook


@dataclass(frozen=True)
class Steps:
    """The steps of a day. A flow swaps in the same functions as tasks."""

    ingest_demand: Callable[[Callable[[], Case], date, RetryPolicy], Ingested] = await_demand
    fix_hydro: Callable[[Ingested], FixedHydro] = fix_hydro
    assemble: Callable[[Ingested, FixedHydro], Job] = assemble
    dispatch: Callable[[Job, Progress | None], Dispatched] = dispatch
    audit: Callable[[Dispatched], Run] = audit_run
    publish: Callable[[StoreWriter, date, Run], None] = StoreWriter.publish
    report: Callable[[Case, Store, date], tuple[Path, Path]] = report_day


@dataclass(frozen=True, eq=False)
class DayResult:
    case: Case
    store: Store
    day: date
    run: Run
    was_current: bool
    filled_in: tuple[RunRecord, ...] = ()  # missed days that were dispatched first
    troubles: tuple[str, ...] = ()  # what went wrong without costing the day
    reports: tuple[Path, ...] = ()
    changes: tuple[StationChange, ...] = ()  # of a redispatch
    notes: tuple[str, ...] = ()  # about the command, where the run's own are in its record

    @property
    def instructions(self) -> Path:
        return self.store.instructions(self.day)

    def with_report(self, steps: Steps) -> "DayResult":
        try:
            return replace(self, reports=steps.report(self.case, self.store, self.day))
        except (DispatchError, OSError) as error:
            return replace(self, troubles=(*self.troubles, f"The day is published, but its report is not: {error}"))
