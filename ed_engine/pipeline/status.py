"""Where each day of a store stands against today's inputs."""

from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from cronsim import CronSim

from ed_engine.inputs.case.loaded import Case, check_days
from ed_engine.inputs.settings import CaseSettings
from ed_engine.model import InputError
from ed_engine.model.horizon import ONE_DAY, days_between
from ed_engine.pipeline.ingest import assemble, ingest_demand
from ed_engine.pipeline.metered import metered
from ed_engine.pipeline.midnight import History, follow
from ed_engine.pipeline.staleness import Staleness, staleness
from ed_engine.pipeline.verdicts import Verdicts
from ed_engine.store import DamagedError, RunRecord, Store, StoreWriter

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
    alarming: bool = False  # in surplus, or short of load where that is not routine
    warnings: tuple[str, ...] = ()
    issued: bool = False  # its current revision
    redispatched: bool = False
    changed: tuple[str, ...] = ()  # the inputs that make it stale

    @classmethod
    def of(cls, day: date, record: RunRecord, state: Standing = "current", reason: str = "") -> "DayStatus":
        return cls(
            day,
            state,
            reason,
            record.run_id,
            record.cost,
            record.gap,
            record.demand_mwh,
            record.unserved_mwh,
            record.surplus_mwh,
            record.reserve_short_mwh,
            short=record.is_short,
            forecast=record.demand_source == "forecast",
            alarming=record.is_alarming,
            warnings=tuple(record.warnings),
            issued=record.issued,
            redispatched=bool(record.redispatches),
        )

    @classmethod
    def recalled(cls, day: date, verdict: dict[str, Any]) -> "DayStatus":
        own: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in verdict.items()
        }
        return cls(day, **own)

    @property
    def shortfalls_mwh(self) -> dict[str, float]:
        return {"unserved": self.unserved_mwh, "surplus": self.surplus_mwh, "of reserve short": self.reserve_short_mwh}

    @property
    def verdict(self) -> dict[str, Any]:
        """As JSON can keep it."""
        return {each.name: value for each in fields(self)[1:] if (value := getattr(self, each.name)) != each.default}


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
    days = days_between(first, last)
    verdicts = Verdicts(case, store, days)
    recalled = {day: DayStatus.recalled(day, verdict) for day in days if (verdict := verdicts.of(day))}
    read = lru_cache(maxsize=3)(store.read)  # each day is wanted again as the day before the next
    judged = {day: day_status(case, store, day, read) for day in days if day not in recalled}
    verdicts.keep({day: status.verdict for day, status in judged.items() if status.state in ("current", "stale")})
    return [recalled.get(day) or judged[day] for day in days]


def day_status(case: Case, store: Store, day: date, read: History) -> DayStatus:
    try:
        run = read(day)
    except DamagedError as damage:
        return DayStatus(day, "damaged", str(damage))
    if run is None:
        return DayStatus(day, "missing")
    status = replace(DayStatus.of(day, run.record), issued=store.is_issued(day, run))
    # Its copies may be about to be replaced, by a writer that is at work or that a reader has held up.
    if (wrong := store.wrong_copies(day, run)) and not (store.staging / day.isoformat()).exists():
        return replace(status, state="damaged", reason=f"{wrong[0]} is damaged: it is not its revision.")
    reason, changed = _staleness(case, read, day, run.record)
    return replace(status, state="stale", reason=reason, changed=changed) if reason else status


def _staleness(case: Case, read: History, day: date, record: RunRecord) -> Staleness:
    try:
        ingested = ingest_demand(case, day)
        job = assemble(ingested)
    except InputError as error:
        return Staleness(f"Its inputs can no longer be read: {error.problems[0]}")
    try:
        before = read(day - ONE_DAY)
        job = metered(follow(case, job, before.record if before else None, read), record.readings)
    except DamagedError:
        job = job.after(record.starting_state)
    return staleness(ingested, job, record)
