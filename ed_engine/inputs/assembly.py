"""Putting a Problem together from the parts of a case."""

from typing import NamedTuple

import numpy as np

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.plants import joined_start
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.settings import CaseSettings
from ed_engine.inputs.sources import Sources
from ed_engine.model import FixedHydro, InputError, Losses, Problem
from ed_engine.model.horizon import HOUR_S
from ed_engine.model.penalty import default_lost_load_cost


class Assembled(NamedTuple):
    problem: Problem
    notes: tuple[str, ...]  # all that a run must say about its inputs


def fixed_hydro(sources: Sources, settings: CaseSettings, profiles: Profiles) -> FixedHydro:
    names = tuple(name for name in sources.plants.fixed_hydro if name not in settings.changes.without)
    return FixedHydro(names, profiles.columns("hydro", names))


def assemble(sources: Sources, settings: CaseSettings, profiles: Profiles, hydro: FixedHydro) -> Assembled:
    parts = sources.parts.values()
    draft = Draft(
        profiles, [group.without(settings.changes.without) for part in parts if (group := part.group(profiles))]
    )
    if not len(draft.fleet):
        raise InputError(
            f"No unit is in service on {profiles.horizon.day[0]}. Check valid_from and valid_until in "
            f"{sources.units.rows.table.source}{', and without under [changes]' * bool(settings.changes.without)}."
        )
    draft.bus_of |= {plant.name: plant.bus for plant in sources.plants.fixed}
    for part in parts:
        part.adjust(draft)
    problem = _on_one_bus(draft, settings, hydro, sources.interval_s / HOUR_S)
    for part in parts:
        problem = part.add_to(problem, draft)
    return Assembled(problem, (*profiles.notes, *draft.notes))


def _on_one_bus(draft: Draft, settings: CaseSettings, hydro: FixedHydro, interval_h: float) -> Problem:
    """With no rule but the balance, the units' limits and their switching."""
    online, lower_mw, upper_mw = draft.bounds()
    dispatch, count = settings.dispatch, len(draft.horizon)
    return Problem(
        fleet=draft.fleet,
        horizon=draft.horizon,
        demand_mw=draft.profiles.values["demand"][:, 0],
        online=online,
        lower_mw=lower_mw,
        upper_mw=upper_mw,
        start=joined_start(draft.groups),
        hydro=hydro,
        losses=Losses(np.zeros(count)),
        lost_load_cost=draft.penalty(dispatch.lost_load_cost, "lost_load_cost under [dispatch]")
        or default_lost_load_cost(draft.fleet, draft.commitment, count, interval_h, draft.prices),
        surplus_cost=draft.penalty(dispatch.surplus_cost, "surplus_cost under [dispatch]"),
        settings=dispatch.solver_settings(settings.commitment),
        commitment=draft.commitment,
        prices=draft.prices,
        declarations=draft.declarations,
    )
