"""Every method that applies, on one horizon and over several seeds."""

import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from ed_engine.audit import audit
from ed_engine.inputs.case.loaded import Case
from ed_engine.model import DispatchError, InputError, Losses, Problem, SolverError, SolverSettings
from ed_engine.model.tuning import STRATEGIES
from ed_engine.reports.comparison.page import comparison_page
from ed_engine.reports.comparison.results import Comparison, Entry, Trial
from ed_engine.solvers import solve
from ed_engine.solvers.published.population.search import searches
from ed_engine.solvers.published.population.swarm_view import view_swarm
from ed_engine.solvers.support import METHODS
from ed_engine.store.disk import write_files
from ed_engine.studies.first_week import first_week

PAGE_FILE, TRIALS_FILE = "compare.html", "compare.csv"
_WARM_UP_S = 0.01
_SLOW_TRIAL_S = 3.0

log = logging.getLogger(__name__)


def compare_methods(case: Case, seeds: int, first: date | None = None, last: date | None = None) -> Comparison:
    """Seeds count up from the case's."""
    if seeds < 1:
        raise InputError(f"--seeds is {seeds}; it must be at least 1.")
    problem = first_week(case, first, last)

    entries, left_out, failures = [], {}, list[str]()
    for label, settings in _entrants(problem.settings):
        try:
            entries.append(_enter(label, replace(problem, settings=settings), seeds, failures))
        except InputError as error:
            left_out[label] = " ".join(error.problems)
    if not any(entry.trials for entry in entries):
        raise SolverError("\n".join(failures)) if failures else InputError(*dict.fromkeys(left_out.values()))
    finished = tuple(entry for entry in entries if entry.trials)
    return _with_swarm(Comparison(case.name, case.currency, problem, finished, left_out, tuple(failures)))


def write_comparison(comparison: Comparison, folder: Path) -> None:
    write_files(folder, {TRIALS_FILE: comparison.trials_csv(), PAGE_FILE: comparison_page(comparison)})


def _entrants(settings: SolverSettings) -> Iterator[tuple[str, SolverSettings]]:
    for method in METHODS:
        if method == "de":
            for strategy in STRATEGIES:
                tuning = replace(settings.tuning, de=replace(settings.tuning.de, strategy=strategy))
                yield f"de {strategy}", replace(settings, method=method, tuning=tuning)
        else:
            yield method, replace(settings, method=method)


def _enter(label: str, problem: Problem, seeds: int, failures: list[str]) -> Entry:
    """Raises InputError if the method does not apply. Only a population method runs with more than one seed."""
    settings = problem.settings
    with suppress(SolverError):  # loads the method's libraries, so that no trial's time includes that
        solve(replace(problem, settings=replace(settings, time_limit_s=_WARM_UP_S)))
    search, trials = searches(settings).get(settings.method), list[Trial]()
    runs = seeds if search else 1
    for run, seed in enumerate(range(settings.seed, settings.seed + runs), 1):
        if not trials or trials[-1].time_s > _SLOW_TRIAL_S:
            log.info(f"Running {label}" + (f", {run} of {runs}" if trials else ""))
        try:
            trials.append(_trial(replace(problem, settings=replace(settings, seed=seed))))
        except InputError:
            raise
        except DispatchError as error:
            failures.append(f"{label}, seed {seed}: {error}")
    return Entry(label, search.members if search else None, tuple(trials))


def _trial(problem: Problem) -> Trial:
    history: list[float] = []

    def record(objective: float, lower_bound: float | None) -> None:
        # On a network a method searches again after each load flow. The curve is that of its last search.
        if history and objective > history[-1] + 1e-9 * abs(objective):
            history.clear()
        history.append(objective)

    began_s = time.perf_counter()
    solution = solve(problem, record)
    time_s = time.perf_counter() - began_s
    proof = audit(problem, solution)
    proof.raise_if_failed()
    return Trial(problem.settings.seed, solution, proof.lower_bound, time_s, np.array(history))


def _with_swarm(comparison: Comparison) -> Comparison:
    if not any(entry.label == "pso" for entry in comparison.entries):
        return comparison
    problem, best = comparison.problem, comparison.winner.best.solution
    if problem.network:
        problem = replace(problem, network=None, losses=Losses(best.loss_mw))
    return replace(comparison, swarm=view_swarm(problem, best))
