"""Checking a run of our own, from the state that it really started from."""

from dataclasses import replace

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.outside import audit_outputs
from ed_engine.inputs.case.loaded import Case
from ed_engine.model import Losses, Problem
from ed_engine.reports.words import listed
from ed_engine.store import StoredState
from ed_engine.studies.outside.as_run import loss_mw_of, problem_as_run
from ed_engine.studies.outside.own import OwnRun
from ed_engine.studies.outside.stretch import Checked

# The parts of a problem that still hold when a unit is missing from it.
_OF_SINGLE_UNITS = (
    "fleet", "horizon", "online", "lower_mw", "upper_mw", "start", "hydro", "lost_load_cost", "commitment", "prices",
    "storage",
)  # fmt: skip


def check_own(case: Case, own: OwnRun, end_before: StoredState | None) -> Checked:
    """`end_before` is the end of the run that it follows, which its first interval must be able to follow too."""
    record = own.run.record
    as_run, findings = problem_as_run(case, own.outputs, is_pumping_cut=own.total("pumping_cut_mw") > 0)
    units, plants = as_run.fleet.names, as_run.fleet.names + as_run.hydro.names
    left, joined = own.outputs.other_than(plants), [name for name in units if not own.outputs.of([name])]
    problem, notes = _with_its_fleet(as_run, own, left, joined)
    problem = replace(problem, start=record.starting_state.for_units(units, problem.start))

    output_mw = own.columns("schedule", "unit", "output_mw", units)
    loss_mw, declared = loss_mw_of(problem, output_mw), own.declared(problem)
    cost, broken = audit_outputs(problem, output_mw, loss_mw, declared)
    if end_before and not own.was_corrected and not end_before.matches(problem.start, units):
        following = replace(problem, start=end_before.for_units(units, problem.start))
        _, broken = audit_outputs(following, output_mw, loss_mw, declared)
    findings, past_notes = _since_last_redispatch(own, problem, findings + broken)
    findings += [Finding("stored file", f"the file {copy} is not what was published") for copy in own.wrong_copies]

    fixed = own.outputs.of(as_run.hydro.names)
    fixed_mw = [fixed.get(name, mw) for name, mw in zip(as_run.hydro.names, as_run.hydro.output_mw.T, strict=True)]
    return Checked(
        horizon=problem.horizon,
        names=(*plants, *left),
        output_mw=np.column_stack([output_mw, *fixed_mw, own.columns("schedule", "unit", "output_mw", left)]),
        cost=np.hstack([cost, np.zeros(as_run.hydro.output_mw.shape), own.columns("schedule", "unit", "cost", left)]),
        demand_mw=as_run.demand_mw,
        loss_mw=loss_mw,
        declared_imbalance_mw=own.total("unserved_mw") + own.total("surplus_mw"),
        findings=findings,
        notes=notes + past_notes,
    )


def _with_its_fleet(problem: Problem, own: OwnRun, left: list[str], joined: list[str]) -> tuple[Problem, list[str]]:
    """A unit that has joined the case since was off. One that has left it stands as it was published."""
    notes = []
    if joined:
        was_there = ~np.isin(problem.fleet.names, joined)
        bounds = {name: getattr(problem, name) * was_there for name in ("online", "lower_mw", "upper_mw")}
        problem = replace(problem, **bounds)
        notes.append(f"Not in the fleet when some of these days were dispatched, so off on those: {listed(joined)}.")
    if left:
        left_mw = own.columns("schedule", "unit", "output_mw", left).sum(axis=1)
        problem = Problem(
            **{name: getattr(problem, name) for name in _OF_SINGLE_UNITS},
            demand_mw=problem.demand_mw - left_mw,
            losses=Losses(own.total("loss_mw")),
        )
        notes.append(
            f"No longer in the case, so taken at the published output and cost: {listed(left)}. On those days, only "
            "the balance and each other unit's own rules are checked. A row with valid_until keeps a unit's past."
        )
    return problem, notes


def _since_last_redispatch(own: OwnRun, problem: Problem, findings: list[Finding]) -> tuple[list[Finding], list[str]]:
    """What came before it stands as it was issued, and passed its audit on what was known then."""
    kept = max((each.interval for each in own.run.record.redispatches), default=0)
    past = set(map(problem.horizon.label, range(kept)))
    overtaken = [finding for finding in findings if finding.when in past]
    notes = [
        f"Before the redispatch at {problem.horizon.label(kept)} the schedule stands as it was issued, though the "
        f"inputs have changed since. By today's: {finding}"
        for finding in overtaken[:1]
    ]
    return [finding for finding in findings if finding.when not in past], notes
