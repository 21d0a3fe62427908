"""From a job to an audited run."""

import platform
import time
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version

import numpy as np

from ed_engine.audit import audit
from ed_engine.audit.commitment import hours_in_state
from ed_engine.audit.explain import Explanation, explain
from ed_engine.audit.physics import water_left_mwh
from ed_engine.model import Problem, Progress, Solution, State
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.tables import encode_tables
from ed_engine.solvers import solve
from ed_engine.store import Run, RunRecord, StoredState
from ed_engine.store.reader import run_id
from ed_engine.store.record import digest

_GAP_ROUNDING = 1e-12
_WATER_WORTH_A_WORD_MWH = 0.01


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
    problem, count = job.problem, job.published
    proof = audit(problem, solution)
    proof.raise_if_failed()
    explanation = explain(problem, solution)
    audit_s = time.perf_counter() - began

    own_id = run_id(job.day or problem.horizon.local_start(0).date(), job.revision, job.fingerprint)
    parquet = encode_tables(job, solution, explanation, own_id)
    hours, sources = problem.horizon.hours[:count], job.demand_source[:count]
    is_proven = proof.gap is not None and proof.gap <= problem.settings.gap + _GAP_ROUNDING
    record = RunRecord(
        run_id=own_id,
        case=job.case_name,
        day=job.day.isoformat() if job.day else None,
        timezone=problem.horizon.timezone,
        currency=job.currency,
        status="optimal" if is_proven else "feasible",
        method=solution.method,
        cost=float(solution.cost[:count].sum()),
        objective=proof.objective,
        lower_bound=proof.lower_bound,
        gap=proof.gap,
        gap_asked=problem.settings.gap,
        lost_load_cost=problem.lost_load_cost,
        demand_mwh=float(problem.demand_mw[:count] @ hours),
        unserved_mwh=float(solution.unserved_mw[:count] @ hours),
        surplus_mwh=float(solution.surplus_mw[:count] @ hours),
        reserve_short_mwh=float(solution.reserve.short_mw[:count] @ hours) if solution.reserve else 0.0,
        demand_source=next((source for source in ("forecast", "interpolated") if source in sources), "data"),
        intervals_published=count,
        intervals_solved=len(problem.horizon),
        findings=[
            *_shortfalls(job, solution, explanation),
            *_unspent_water(job, solution),
            *job.notes,
            *solution.notes,
        ],
        fingerprint=job.fingerprint,
        starting_state=job.starting_state,
        end_state=StoredState.of(_state_after(problem, solution, count), problem.fleet.names, "schedule"),
        versions=_versions(),
        timings={"read_s": round(job.read_s, 6), "solve_s": round(dispatched.solve_s, 6), "audit_s": round(audit_s, 6)},
        sha256={table: digest(content) for table, content in parquet.items()},
    )
    return Run(record, parquet)


def _state_after(problem: Problem, solution: Solution, count: int) -> State:
    online, hours = solution.online[count - 1], np.full(len(problem.fleet), np.inf)
    if rules := problem.commitment:
        # Past the longest rule the count no longer matters, and forgetting it lets two histories meet again.
        coldest_h = np.array([tiers[-1].off_h if tiers else 0.0 for tiers in rules.start_costs])
        matters_until_h = np.where(online, rules.min_up_h, np.maximum(rules.min_down_h, coldest_h))
        elapsed_h = hours_in_state(problem, solution.online)[count].round(9)
        hours = np.where(elapsed_h < matters_until_h, elapsed_h, np.inf)
    return State(solution.output_mw[count - 1], online, hours)


def _shortfalls(job: Job, solution: Solution, explanation: Explanation) -> list[str]:
    label, count, said = job.problem.horizon.label, job.published, []
    for t, cause in explanation.causes.items():
        if t < count:
            unserved_mw, surplus_mw = solution.unserved_mw[t], solution.surplus_mw[t]
            amount = f"{unserved_mw:,.6g} MW unserved" if unserved_mw else f"{surplus_mw:,.6g} MW surplus"
            said.append(f"{label(t)}: {amount}. {cause.sentence}")
    if reserve := solution.reserve:
        for t in np.flatnonzero(reserve.short_mw[:count] > 0).tolist():
            said.append(
                f"{label(t)}: reserve is {reserve.short_mw[t]:,.6g} MW short of {reserve.required_mw[t]:,.6g} MW."
            )
    return said


def _unspent_water(job: Job, solution: Solution) -> list[str]:
    problem = job.problem
    if (water := problem.water) is None:
        return []
    left_mwh = water_left_mwh(problem, solution.output_mw)
    return [
        f"{problem.horizon.day[water.first[budget]]}: {problem.fleet.names[water.unit[budget]]} leaves "
        f"{left_mwh[budget]:,.6g} MWh of the day's water unspent."
        for budget in np.flatnonzero((left_mwh > _WATER_WORTH_A_WORD_MWH) & (water.first < job.published))
    ]


@cache
def _versions() -> dict[str, str]:
    packages = ("ed-engine", "numpy", "scipy", "piqp", "highspy", "numba", "pyarrow")
    return {"python": platform.python_version()} | {package: version(package) for package in packages}
