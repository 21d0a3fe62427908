"""What a comparison found. Every trial in it has passed the audit."""

import csv
import io
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from ed_engine.model import Floats, Problem, Solution, relative_gap
from ed_engine.reports.page import Column, Table
from ed_engine.reports.words import counted, gap_text, heading, span
from ed_engine.solvers.published.population.swarm_view import SwarmView


@dataclass(frozen=True, eq=False)
class Trial:
    seed: int
    solution: Solution
    lower_bound: float | None  # the audit's
    time_s: float
    history: Floats  # of a population: its best objective after each generation


@dataclass(frozen=True, eq=False)
class Entry:
    """A method and its trials."""

    label: str
    members: int | None  # None unless it is a population method
    trials: tuple[Trial, ...]

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: trial.solution.objective)

    @property
    def objectives(self) -> list[float]:
        return [trial.solution.objective for trial in self.trials]


@dataclass(frozen=True, eq=False)
class Comparison:
    case_name: str
    currency: str
    problem: Problem
    entries: tuple[Entry, ...]
    left_out: dict[str, str]  # why a method does not apply, by label
    failures: tuple[str, ...]  # trials that ended without a schedule, or failed the audit
    swarm: SwarmView | None = None

    @cached_property
    def lower_bound(self) -> float | None:
        """The highest that any trial proves."""
        bounds = (trial.lower_bound for entry in self.entries for trial in entry.trials)
        return max((bound for bound in bounds if bound is not None), default=None)

    @property
    def winner(self) -> Entry:
        """The first of those that only rounding tells apart."""
        least = min(min(entry.objectives) for entry in self.entries)
        return next(entry for entry in self.entries if min(entry.objectives) <= least + 1e-9 * abs(least))

    @property
    def scope(self) -> str:
        horizon = self.problem.horizon
        days = span(horizon.local_start(0).date(), horizon.local_start(len(horizon) - 1).date())
        return f"{days}, {counted(len(horizon), 'interval')}, {counted(len(self.problem.fleet), 'unit')}"

    def distance(self, objective: float) -> str:
        gap = relative_gap(objective, self.lower_bound)
        return "–" if gap is None else "< 0.0001%" if gap < 1e-6 else gap_text(gap)

    def standings(self) -> Table:
        entries = self.entries
        spreads = np.array([np.percentile(entry.objectives, [0, 50, 100]) for entry in entries])
        costs = dict(zip(("Best", "Median", "Worst"), spreads.T, strict=True))
        return Table(
            heading("Cost by method", self.currency),
            [
                Column("Method", [entry.label for entry in entries]),
                Column("Runs", [len(entry.trials) for entry in entries], ".0f"),
                *(Column(name, values, ",.2f") for name, values in costs.items()),
                *(Column(f"{name} gap", list(map(self.distance, values)), "s") for name, values in costs.items()),
                Column("Time (s)", [median(trial.time_s for trial in entry.trials) for entry in entries], ".3f"),
            ],
            "A gap is the distance from the proven bound, rounded up. Time is the median of one run.",
        )

    def warnings(self) -> list[str]:
        """What a reader needs to know before trusting the table."""
        said, hours = [], self.problem.horizon.hours
        trials = [(entry.label, trial.solution) for entry in self.entries for trial in entry.trials]
        unbalanced_mwh = [float((solution.unserved_mw + solution.surplus_mw) @ hours) for _, solution in trials]
        if any(unbalanced_mwh):
            extent = " to ".join(dict.fromkeys(f"{pick(unbalanced_mwh):,.6g}" for pick in (min, max)))
            said.append(
                f"The schedules leave {extent} MWh unserved or in surplus. The costs include it, at "
                f"{self.problem.lost_load_cost:,.10g} per MWh."
            )
        return said + list(dict.fromkeys(note for entry in self.entries for note in entry.best.solution.notes))

    def trials_csv(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["method", "seed", "cost", "objective", "lower_bound", "gap", "time_s"])
        for entry in self.entries:
            for trial in entry.trials:
                cost, objective = float(trial.solution.cost.sum()), trial.solution.objective
                gap = relative_gap(objective, self.lower_bound)
                writer.writerow(
                    [entry.label, trial.seed, cost, objective, self.lower_bound, gap, f"{trial.time_s:.6f}"]
                )
        return text.getvalue().encode()
