"""Where each day of a store stands against today's inputs."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from cronsim import CronSim

from ed_engine.inputs.case.loaded import Case, check_days
from ed_engine.inputs.settings import CaseSettings
from ed_engine.model import InputError
from ed_engine.model.horizon import ONE_DAY, days_between
from ed_engine.pipeline.ingest import Ingested, fix_hydro, ingest_demand
from ed_engine.store import DamagedError, RunRecord, Store, StoredState, StoreWriter

Standing = Literal["current", "stale", "missing", "damaged"]


@dataclass(frozen=True)
class DayStatus:
    day: date
    state: Standing
    reason: str = ""  # why it is stale or damaged
    run_id: str | None = None
    cost: float | None = None
    gap: float | None = None
    demand_mwh: float = 0.0
    unserved_mwh: float = 0.0
    surplus_mwh: float = 0.0
    reserve_short_mwh: float = 0.0
    short: bool = False
    forecast: bool = False

    @classmethod
    def of(cls, day: date, record: RunRecord, state: Standing = "current", reason: str = "") -> "DayStatus":
        energies = record.demand_mwh, record.unserved_mwh, record.surplus_mwh, record.reserve_short_mwh
        is_forecast = record.demand_source == "forecast"
        return cls(day, state, reason, record.run_id, record.cost, record.gap, *energies, record.is_short, is_forecast)


def store_of(case: Case, folder: Path | str | None) -> Store:
    """The case's store, with anything that a crash left undone finished."""
    store = Store.beside(case.path, folder)
    StoreWriter.tidy(store, case.name, case.timezone)
    return store


def day_ahead_of(moment: datetime, timezone: str) -> date:
    # By way of the timestamp, since Prefect's moments are a subclass whose dates format differently.
    return datetime.fromtimestamp(moment.timestamp(), ZoneInfo(timezone)).date() + ONE_DAY


def last_run_due(settings: CaseSettings, now: datetime) -> datetime:
    return next(CronSim(settings.schedule.cron, now.astimezone(ZoneInfo(settings.timezone)), reverse=True))


def day_statuses(case: Case, store: Store, first: date, last: date) -> list[DayStatus]:
    check_days(first, last)
    statuses, end_before, knows_start = [], None, True
    for day in days_between(first - ONE_DAY, last):
        try:
            run = store.read(day)
        except DamagedError as damage:
            statuses.append(DayStatus(day, "damaged", str(damage)))
            end_before, knows_start = None, False
            continue
        if run is None or day < first:
            statuses.append(DayStatus(day, "missing"))
        elif wrong := store.wrong_copies(day, run):
            statuses.append(DayStatus.of(day, run.record, "damaged", f"{wrong[0]} is damaged: it is not its revision."))
        else:
            reason = _why_stale(case, day, run.record, end_before if knows_start else run.record.starting_state)
            statuses.append(DayStatus.of(day, run.record, "stale" if reason else "current", reason))
        end_before, knows_start = run.record.end_state if run else None, True
    return statuses[1:]


def _why_stale(case: Case, day: date, record: RunRecord, end_before: StoredState | None) -> str:
    try:
        ingested = ingest_demand(case, day)
        job = fix_hydro(ingested).after(end_before)
    except InputError as error:
        return f"Its inputs can no longer be read: {error.problems[0]}"
    if job.is_answered_by(record):
        return ""
    if job.fingerprint == record.fingerprint:
        return "Its starting state has changed."
    if record.demand_source == "forecast" and "forecast" not in job.demand_source:
        return "Real demand has arrived in place of the forecast."
    as_far_as_then = Ingested(case, day, ingested.profiles.head(max(record.intervals_solved, job.published)))
    if fix_hydro(as_far_as_then).fingerprint == record.fingerprint:
        return "The inputs now reach further into its lookahead."
    return "Its inputs or settings have changed."
