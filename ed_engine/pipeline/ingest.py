"""From a case's files to a job."""

import time
from dataclasses import dataclass
from datetime import date

import numpy as np

from ed_engine.inputs.case.loaded import Case
from ed_engine.inputs.profiles import Profiles
from ed_engine.pipeline.fingerprint import fingerprint
from ed_engine.pipeline.job import Job
from ed_engine.solvers.support import refuse_unsupported


@dataclass(frozen=True, eq=False)
class Ingested:
    case: Case
    day: date | None
    profiles: Profiles
    read_s: float = 0.0


def ingest_demand(case: Case, day: date, *, may_forecast: bool = True) -> Ingested:
    """Lay demand on the day's intervals, and on as much lookahead as every input covers."""
    began = time.perf_counter()
    profiles = case.day_profiles(day, may_forecast=may_forecast)
    return Ingested(case, day, profiles, time.perf_counter() - began)


def fix_hydro(ingested: Ingested) -> Job:
    """Settle hydro, outages and losses, which leaves only the units' outputs to choose."""
    began, case, profiles = time.perf_counter(), ingested.case, ingested.profiles
    problem = case.assemble(profiles)
    refuse_unsupported(problem)
    demand_source, notes = tuple(profiles.demand_source), tuple(_notes(case, profiles))
    return Job(
        case_name=case.name,
        currency=case.currency,
        day=ingested.day,
        problem=problem,
        demand_source=demand_source,
        notes=notes,
        fingerprint=fingerprint(problem, case.currency, demand_source),
        read_s=ingested.read_s + time.perf_counter() - began,
    )


def job_for(case: Case, day: date) -> Job:
    return fix_hydro(ingest_demand(case, day))


def _notes(case: Case, profiles: Profiles) -> list[str]:
    made_up = {"Demand is a forecast, not data,": profiles.forecast}
    for role, flags in profiles.interpolated.items():
        made_up[f"A gap in {case.sources.series[role].source} is interpolated"] = flags
    notes = list(profiles.notes)
    for what, flags in made_up.items():
        if len(at := np.flatnonzero(flags).tolist()) > 3:
            notes.append(f"{what} in {len(at)} intervals from {profiles.horizon.label(at[0])}.")
        elif at:
            notes.append(f"{what} at {', '.join(map(profiles.horizon.label, at))}.")
    return notes
