"""What a run says of itself."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

import pyarrow as pa

from ed_engine.audit import Audit
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.states import end_state
from ed_engine.store import RunRecord, StoredState
from ed_engine.store.rules import Solved
from ed_engine.store.totals import totals_of

_GAP_ROUNDING = 1e-12


def record_of(
    job: Job, solved: Solved, proof: Audit, tables: Mapping[str, pa.Table], timings: Mapping[str, float]
) -> RunRecord:
    problem, solution, explanation = job.problem, solved.solution, solved.explanation
    is_proven = proof.gap is not None and proof.gap <= problem.settings.gap + _GAP_ROUNDING
    remarks = [*explanation.findings, *job.notes, *solution.notes]
    return RunRecord(
        run_id=job.run_id,
        case=job.case_name,
        day=job.day.isoformat() if job.day else None,
        timezone=problem.horizon.timezone,
        currency=job.currency,
        status="optimal" if is_proven else "feasible",
        method=solution.method,
        objective=proof.objective,
        lower_bound=proof.lower_bound,
        gap=proof.gap,
        gap_asked=problem.settings.gap,
        lost_load_cost=problem.lost_load_cost,
        intervals_published=solved.count,
        intervals_solved=len(problem.horizon),
        findings=[*job.corrections, *explanation.warnings, *explanation.shortfalls, *remarks],
        warnings=[*job.corrections, *explanation.warnings],
        remarks=[*job.corrections, *remarks],
        fingerprint=job.fingerprint,
        inputs=job.inputs,
        starting_state=job.starting_state,
        end_state=StoredState.of(end_state(problem, solution, solved.count), problem.fleet.names, "schedule"),
        versions=_versions(),
        timings={step: round(seconds, 6) for step, seconds in timings.items()},
        sha256={},
        shortage_is_routine=job.shortage_is_routine,
        issued=job.issued,
        readings=job.readings,
        **totals_of(tables, solution),
    )


@cache
def _versions() -> dict[str, str]:
    packages = ("ed-engine", "numpy", "scipy", "piqp", "highspy", "numba", "pyarrow")
    return {"python": platform.python_version()} | {package: version(package) for package in packages}
