"""Planning the rest of an issued day again."""

import logging
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import numpy as np

from ed_engine.inputs.case.loaded import Case, load_case
from ed_engine.inputs.describe import warnings_of
from ed_engine.model import InputError, Progress
from ed_engine.model.horizon import ONE_DAY
from ed_engine.pipeline.job import Job, Revised
from ed_engine.pipeline.levels import within_range
from ed_engine.pipeline.metered import metered as from_readings
from ed_engine.pipeline.metered import read_metered
from ed_engine.pipeline.midnight import follow, names_in_plan
from ed_engine.pipeline.moments import moment_of
from ed_engine.pipeline.plan import Plan, horizon_of
from ed_engine.pipeline.retry import RetryPolicy
from ed_engine.pipeline.splice import rows_before
from ed_engine.pipeline.station_changes import station_changes
from ed_engine.pipeline.status import store_of
from ed_engine.pipeline.steps import DayResult, Steps
from ed_engine.pipeline.stored import start_of, writer_for
from ed_engine.store import Readings, Replanning, Run, Store, StoreWriter
from ed_engine.store.rules import RULES, Past

__all__ = ["moment_of", "redispatch"]

log = logging.getLogger(__name__)


def redispatch(
    case_file: Path,
    at: str | datetime,
    *,
    day: date | None = None,
    store_folder: Path | None = None,
    metered: Path | None = None,
    method: str | None = None,
    report: bool = True,
    steps: Steps | None = None,
    progress: Progress | None = None,
) -> DayResult:
    """Issue a new revision, which keeps the intervals that have ended by `at`."""
    steps, case = steps or Steps(), load_case(case_file).with_method(method)
    moment, store = moment_of(at, case.timezone, day), store_of(case, store_folder)
    day = moment.date()
    _plan_in_force(store, day)  # refuse before anything is written
    ingested = steps.ingest_demand(lambda: case, day, RetryPolicy())
    for warning in warnings_of(case):
        log.warning(warning)
    whole = steps.assemble(ingested, steps.fix_hydro(ingested))
    readings = read_metered(metered, whole.problem) if metered else None
    horizon = whole.problem.horizon
    count = int(horizon.end_s.searchsorted(moment.timestamp(), "right"))

    with writer_for(case, store, [day]) as writer:
        plan = _plan_in_force(store, day)
        job = _rest_of_day(
            case, writer, replace(whole, revision=store.next_revision(day), issued=True), plan, count, readings
        )
        run = steps.audit(steps.dispatch(job, progress))
        if not store.issues(day):
            writer.issue(day, plan)
        steps.publish(writer, day, run)

    notes = []
    if horizon.start_s[count] != moment.timestamp():
        notes.append(
            f"{moment:%H:%M} lies in the interval from {horizon.label(count)}, which is planned again as a whole."
        )
    if store.latest(day + ONE_DAY) and run.record.end_state != plan.record.end_state:
        notes.append(
            f"{day + ONE_DAY} was planned from the earlier end of this day. Run it again to start from the new one."
        )
    changes = station_changes(plan, run, count)
    result = DayResult(case, store, day, run, False, troubles=writer.troubles, changes=changes, notes=tuple(notes))
    return result.with_report(steps) if report else result


def _plan_in_force(store: Store, day: date) -> Run:
    """Format 1 did not say what was issued, so its days are taken to have been."""
    if issued := store.last_issued(day):
        return issued
    if (current := store.read(day)) and (current.record.issued or current.record.format_version == 1):
        return current
    how = "was only replayed by a backfill" if current else f"is not in {store.root}"
    raise InputError(
        f"{day} was never issued: it {how}. Check --at, or issue the day first with: ed-engine run --date {day}"
    )


def _rest_of_day(case: Case, writer: StoreWriter, whole: Job, plan: Run, count: int, readings: Readings | None) -> Job:
    problem, day = whole.problem, whole.problem.horizon.local_start(0).date()
    if not np.array_equal(horizon_of(plan).edges_s, problem.horizon[: whole.published].edges_s):
        raise InputError(
            f"{day} was issued on other intervals than the case has now. Set interval as it was, "
            f"or plan the whole day anew with: ed-engine run --date {day}"
        )
    names, renamed = names_in_plan(problem, plan.record.end_state.output_mw)
    if count:
        so_far = Plan.of(plan, problem, names, count)
        start, held = so_far.held_against(case.caps_mw(so_far.horizon) if len(so_far.horizon) else {}, so_far.end())
        start, clipped = within_range(problem, start)
        job = whole.starting_from(start, "schedule", *renamed, *held, *clipped)
    else:
        job = from_readings(follow(case, whole, start_of(writer, day)[0], writer.store.read), plan.record.readings)
    job = from_readings(job, readings)

    past = Past(problem, count, rows_before(plan.schedule, int(problem.horizon.edges_s[count])), names)
    changed = {name: value for rule in RULES for name, value in rule.rest_of(problem, past).items()}
    at = problem.horizon.local_start(count).isoformat(" ", "minutes")
    revised = Revised(plan, past, Replanning(at, count, job.starting_state, plan.record.run_id))
    rest = replace(job.problem, **changed)
    return replace(job, problem=rest, demand_source=job.demand_source[count:], revised=revised)
