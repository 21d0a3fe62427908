"""From a case's files to a job."""

import time
from dataclasses import dataclass, replace
from datetime import date

from ed_engine.inputs.case.loaded import Case
from ed_engine.inputs.profiles import Profiles
from ed_engine.model import FixedHydro
from ed_engine.pipeline.job import Job
from ed_engine.solvers.support import refuse_unsupported
from ed_engine.store.fingerprint import input_digests
from ed_engine.store.rules import Inputs


@dataclass(frozen=True, eq=False)
class Ingested:
    case: Case
    day: date | None
    profiles: Profiles
    read_s: float = 0.0

    def head(self, count: int) -> "Ingested":
        return replace(self, profiles=self.profiles.head(count))


def ingest_demand(case: Case, day: date, *, may_forecast: bool = True) -> Ingested:
    """Lay demand on the day's intervals, and on as much lookahead as every input covers."""
    began = time.perf_counter()
    profiles = case.day_profiles(day, may_forecast=may_forecast)
    return Ingested(case, day, profiles, time.perf_counter() - began)


def fix_hydro(ingested: Ingested) -> FixedHydro:
    """The output of each hydro plant that is not dispatched."""
    return ingested.case.fixed_hydro(ingested.profiles)


def assemble(ingested: Ingested, hydro: FixedHydro | None = None) -> Job:
    """Settle outages, losses and every other rule, which leaves only the units' outputs to choose."""
    began, case, profiles = time.perf_counter(), ingested.case, ingested.profiles
    problem, notes = case.assembled(profiles, hydro)
    refuse_unsupported(problem)
    demand_source = tuple(profiles.demand_source)
    is_routine = case.settings.shortage.routine
    of_the_case: Inputs = {
        "demand": {"source": None if set(demand_source) == {"data"} else demand_source},
        "settings": {"currency": case.currency},
        "shortage": {"routine": is_routine or None},
    }
    job = Job(
        case_name=case.name,
        currency=case.currency,
        day=ingested.day,
        problem=problem,
        demand_source=demand_source,
        notes=tuple(notes),
        inputs=input_digests(problem, of_the_case),
        read_s=ingested.read_s + time.perf_counter() - began,
        shortage_is_routine=is_routine,
    )
    if "forecast" in demand_source[job.published :]:
        return replace(job, before_forecast=assemble(ingested.head(demand_source.index("forecast", job.published))))
    return job


def job_for(case: Case, day: date) -> Job:
    return assemble(ingest_demand(case, day))


def whole_job(case: Case, first: date | None = None, last: date | None = None) -> Job:
    """One horizon over whole days; by default, all the demand."""
    return assemble(Ingested(case, None, case.whole_profiles(first, last)))
