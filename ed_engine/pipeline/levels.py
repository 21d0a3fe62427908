"""Stored energy, as it passes from one plan to the next. Levels are [unit], and NaN for a unit that stores none."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ed_engine.model import Flags, Floats, Problem, Solution, State
from ed_engine.store.state import SAME_STATE


def levels_after(problem: Problem, solution: Solution, count: int) -> Floats | None:
    if problem.storage is None or solution.storage is None:
        return None
    stored_mwh = np.full(len(problem.fleet), np.nan)
    stored_mwh[problem.storage.unit] = solution.storage.stored_mwh[count - 1]
    return stored_mwh


def is_store(problem: Problem) -> Flags:
    return problem.fleet.is_kind("storage")


def levels_reached(problem: Problem, planned: Callable[[str], Floats], made_mw: Floats, hours: Floats) -> Floats | None:
    """At the end of a plan whose columns are `planned`, had the outputs been `made_mw` instead."""
    if (storage := problem.storage) is None:
        return None
    stored_mwh = planned("stored_mwh")[-1].copy()
    for sign, output_mw in ((1, planned("output_mw")[:, storage.unit]), (-1, made_mw[:, storage.unit])):
        drawn_mw = output_mw * np.where(output_mw < 0, storage.charge_efficiency, 1 / storage.discharge_efficiency)
        stored_mwh[storage.unit] += sign * hours @ drawn_mw
    return np.asarray(np.clip(stored_mwh, *level_range_mwh(problem)))


def level_in_words(state: State, unit: int) -> str:
    if state.stored_mwh is None or np.isnan(stored_mwh := state.stored_mwh[unit]):
        return ""
    return f" with {stored_mwh * (stored_mwh > SAME_STATE):,.6g} MWh stored"


def level_range_mwh(problem: Problem) -> tuple[Floats, Floats]:
    least_mwh, most_mwh = np.full((2, len(problem.fleet)), np.nan)
    if storage := problem.storage:
        least_mwh[storage.unit] = storage.min_mwh
        most_mwh[storage.unit] = storage.energy_mwh
    return least_mwh, most_mwh


def within_range(problem: Problem, state: State) -> tuple[State, list[str]]:
    """A store may have been made smaller since its level was planned."""
    if (stored_mwh := state.stored_mwh) is None:
        return state, []
    held_mwh = np.clip(stored_mwh, *level_range_mwh(problem))
    said = [
        f"{problem.fleet.names[unit]} starts from {held_mwh[unit]:,.6g} MWh, "
        f"since {stored_mwh[unit]:,.6g} MWh is outside its range."
        for unit in np.flatnonzero(np.abs(held_mwh - stored_mwh) > 100 * SAME_STATE)
    ]
    return replace(state, stored_mwh=held_mwh), said
