"""Why a stored day no longer answers its inputs."""

from typing import NamedTuple

from ed_engine.inputs.case.loaded import Case
from ed_engine.pipeline.ingest import Ingested, assemble
from ed_engine.pipeline.job import Job
from ed_engine.store import RunRecord, format_1

# Inputs that the case file keeps under another name, and those that mostly just follow from others.
_TABLE_OF = {"labels": "units", "commitment": "units", "declarations": "availability", "bus demand": "grid"}
_FOLLOWERS = ("penalties", "labels", "bus demand", "commitment")


class Staleness(NamedTuple):
    reason: str = ""  # none if the day is current
    changed: tuple[str, ...] = ()


def staleness(ingested: Ingested, job: Job, record: RunRecord) -> Staleness:
    if job.has_inputs_of(record):
        if job.starts_as(record):
            return Staleness()
        return Staleness(" ".join(["Its starting state has changed.", *job.corrections[:1]]), ("starting state",))
    if record.intervals_solved > len(job.problem.horizon) and record.intervals_published == job.published:
        return Staleness("Its lookahead is now shorter than it was.", ("lookahead",))
    as_far_as_then = assemble(ingested.head(max(record.intervals_solved, job.published)))
    if as_far_as_then.has_inputs_of(record):
        return Staleness("The inputs now reach further into its lookahead.", ("lookahead",))
    changed = _changed(as_far_as_then, record)
    if record.demand_source == "forecast" and "forecast" not in job.demand_source[: job.published]:
        return Staleness("Real demand has arrived in place of the forecast.", changed or ("demand",))
    if not changed:
        return Staleness("Its inputs or settings have changed. A day of format 1 cannot say which.")
    leading = [name for name in changed if name not in _FOLLOWERS] or changed
    return Staleness(f"Changed: {', '.join(_with_file(ingested.case, name) for name in leading)}.", changed)


def _changed(job: Job, record: RunRecord) -> tuple[str, ...]:
    if record.format_version == 1:
        return tuple(sorted(job.inputs.keys() - format_1.INPUTS))
    changed = sorted(name for name in {*job.inputs, *record.inputs} if job.inputs.get(name) != record.inputs.get(name))
    return ("intervals",) if "intervals" in changed else tuple(changed)  # every series follows those


def _with_file(case: Case, name: str) -> str:
    file = getattr(getattr(case.settings, _TABLE_OF.get(name, name), None), "file", None)
    return f"{name} ({file})" if isinstance(file, str) else name
