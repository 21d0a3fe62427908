"""How a case was understood, and what looks doubtful in it, in sentences."""

import math
from collections import Counter

import numpy as np

from ed_engine.inputs.case.loaded import Case, Span
from ed_engine.inputs.durations import format_duration
from ed_engine.inputs.problems import some_of
from ed_engine.model import Problem
from ed_engine.model.horizon import DAY_S, HOUR_S
from ed_engine.model.penalty import default_lost_load_cost

_TOO_HIGH, _TOO_LOW = 3.0, 0.02  # typical demand, as a share of capacity


def warnings_of(case: Case) -> list[str]:
    sources = case.sources
    said = [text for part in sources.parts.values() for text in part.warnings]
    said += [text for series in sources.series.values() for text in series.warnings]
    known_mw = case.demand.values[~np.isnan(case.demand.values)]
    capacity_mw = _capacity_mw(case)
    if known_mw.size and not _TOO_LOW * capacity_mw <= (typical_mw := np.median(known_mw)) <= _TOO_HIGH * capacity_mw:
        said.append(
            f"{case.demand.source}: typical demand, {typical_mw:,.6g} MW, is out of scale with the fleet's "
            f'{capacity_mw:,.0f} MW. If the file is not in MW, set unit = "kW" or "GW" under [demand].'
        )
    return said


def how_files_were_read(case: Case) -> dict[str, tuple[str, ...]]:
    """By table of the case file."""
    said: dict[str, tuple[str, ...]] = {}
    for key, part in case.sources.parts.items():
        said[key] = part.how_read()
        for role, feed in case.sources.feeds.items():
            if role.partition(".")[0] == key:
                said[feed.section] = said.get(feed.section, ()) + feed.series.understood
    return {key: sentences for key, sentences in said.items() if sentences}


def overview(case: Case, span: Span) -> dict[str, list[str]]:
    """The rules are described as they stand in the last stretch of the span."""
    settings, horizon, problem = case.settings, span.horizon, span.problem
    solver = problem.settings
    method = solver.method + (" with commitment" if problem.commitment else "")
    basics = {
        "case": f"{case.name}, in {case.timezone}" + (f" and {case.currency}" if case.currency else ""),
        "plants": _plants(case, problem),
        "horizon": f"{len(horizon):,} × {format_duration(case.interval_s)}, {horizon.label(0)} to "
        f"{horizon.label(len(horizon))}" + (", repeated weekly" if case.demand.weekly else ""),
        "demand": f"{span.lowest_demand_mw:,.1f} to {span.highest_demand_mw:,.1f} MW, by {settings.demand.aggregate}",
        "losses": settings.losses.model if settings.losses else "none",
        "method": f"{method}, to a gap of {solver.gap:g} within "
        f"{format_duration(solver.time_limit_s)}; lookahead {format_duration(settings.dispatch.lookahead)}",
        "lost load": _lost_load(case, problem, len(horizon)),
    }
    rules = {key: said for key, part in case.sources.parts.items() if (said := part.overview(problem))}
    return {topic: [sentence] for topic, sentence in basics.items()} | rules


def _plants(case: Case, problem: Problem) -> str:
    fleet = problem.fleet
    is_thermal = fleet.is_kind("thermal")
    said = [
        f"{is_thermal.sum():,} thermal units, {fleet.p_min_mw[is_thermal].sum():,.1f} to "
        f"{fleet.p_max_mw[is_thermal].sum():,.1f} MW"
    ]
    counts = Counter(kind for kind in fleet.kinds if kind != "thermal") + Counter(
        {"fixed hydro": len(problem.hydro.names)}
    )
    said += [f"{count:,} {kind}" for kind, count in counts.items()]
    if changes := case.sources.units.validity.changes:
        said.append(f"as on {problem.horizon.day[0]}, since dated rows change it on {some_of(list(map(str, changes)))}")
    return "; ".join(said)


def _lost_load(case: Case, problem: Problem, interval_count: int) -> str:
    dispatch = case.settings.dispatch
    surplus = f"; surplus costs {problem.surplus_cost:,.15g}" if problem.surplus_cost else ""
    if dispatch.lost_load_cost:
        return f"{dispatch.lost_load_cost:,.15g} per MWh{surplus}"
    daily, whole = (
        default_lost_load_cost(problem.fleet, problem.commitment, count, case.interval_s / HOUR_S, problem.prices)
        for count in (math.ceil((DAY_S + dispatch.lookahead) / case.interval_s), interval_count)
    )
    at_once = f"; {whole:,.15g} if all is solved at once" if whole != daily else ""
    return f"{daily:,.15g} per MWh, from the fleet's costs{at_once}{surplus}"


def _capacity_mw(case: Case) -> float:
    plants = case.sources.plants
    capacity_mw = sum({plant.name: max(plant.size_mw, 0.0) for plant in plants.chosen}.values())
    if plants.fixed:
        capacity_mw += float(np.nansum(case.sources.series["hydro"].values, axis=1).max(initial=0.0))
    return capacity_mw
