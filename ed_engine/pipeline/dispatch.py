"""From a job to an audited run."""

import time
from dataclasses import dataclass

from ed_engine.audit import audit
from ed_engine.audit.explain import explain
from ed_engine.model import Progress, Solution
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.record import record_of
from ed_engine.pipeline.splice import spliced_record, spliced_tables
from ed_engine.solvers import solve
from ed_engine.store import Run
from ed_engine.store.rules import Solved
from ed_engine.store.tables import tables_of


@dataclass(frozen=True, eq=False)
class Dispatched:
    job: Job
    solution: Solution
    solve_s: float


def dispatch(job: Job, progress: Progress | None = None) -> Dispatched:
    began = time.perf_counter()
    solution = solve(job.problem, progress)
    return Dispatched(job, solution, time.perf_counter() - began)


def audit_run(dispatched: Dispatched) -> Run:
    """The only way to a Run, so nothing that fails the audit can be published."""
    job, solution, began = dispatched.job, dispatched.solution, time.perf_counter()
    proof = audit(job.problem, solution)
    proof.raise_if_failed()
    explanation = explain(job.problem, solution, job.published)
    timings = {"read_s": job.read_s, "solve_s": dispatched.solve_s, "audit_s": time.perf_counter() - began}

    revised = job.revised
    solved = Solved(
        job.problem, solution, explanation, job.published, job.demand_source, revised.past if revised else None
    )
    tables = tables_of(solved, job.run_id)
    if revised:
        tables = spliced_tables(revised, tables, job.run_id)
    record = record_of(job, solved, proof, tables, timings)
    return Run.of(spliced_record(revised, record) if revised else record, tables)
