"""How a case was understood, and what looks doubtful in it, in sentences."""

import math

import numpy as np

from ed_engine.inputs.assembly import lost_load_cost_of
from ed_engine.inputs.case.loaded import Case, Span
from ed_engine.inputs.durations import format_duration
from ed_engine.model.horizon import DAY_S

_TOO_HIGH, _TOO_LOW = 3.0, 0.02  # typical demand, as a share of capacity


def warnings_of(case: Case) -> list[str]:
    said = [
        *case.sources.units.warnings,
        *(text for series in case.sources.series.values() for text in series.warnings),
    ]
    if case.sources.outages:
        said += [
            f"{stranger.sentence} No day that it touches can be run." for stranger in case.sources.outages.strangers[:5]
        ]
    known_mw = case.demand.values[~np.isnan(case.demand.values)]
    capacity_mw = _capacity_mw(case)
    if known_mw.size and not _TOO_LOW * capacity_mw <= (typical_mw := np.median(known_mw)) <= _TOO_HIGH * capacity_mw:
        said.append(
            f"{case.demand.source}: typical demand, {typical_mw:,.6g} MW, is out of scale with the fleet's "
            f'{capacity_mw:,.0f} MW. If the file is not in MW, set unit = "kW" or "GW" under [demand].'
        )
    return said


def how_files_were_read(case: Case) -> dict[str, tuple[str, ...]]:
    sources = case.sources
    said = {"units": sources.units.understood} | {role: series.understood for role, series in sources.series.items()}
    if sources.outages:
        said["outages"] = sources.outages.understood
    if sources.kron:
        said["losses"] = sources.kron.understood
    if sources.network:
        from ed_engine.inputs.network import describe_network

        said["losses"] = (describe_network(sources.network),)
    return said


def overview(case: Case, span: Span) -> dict[str, str]:
    settings, plants, thermal = case.settings, case.sources.plants, case.sources.units.fleet
    horizon, low_mw, high_mw, problem = span
    solver = problem.settings
    others = {"fixed hydro": plants.fixed_hydro, "with water budgets": plants.water, "renewable": plants.renewable}
    fleet = [f"{len(thermal):,} thermal units, {thermal.p_min_mw.sum():,.1f} to {thermal.p_max_mw.sum():,.1f} MW"]
    method = solver.method + (" with commitment" if problem.commitment else "")
    return {
        "case": f"{case.name}, in {case.timezone}" + (f" and {case.currency}" if case.currency else ""),
        "plants": "; ".join(fleet + [f"{len(names)} {kind}" for kind, names in others.items() if names]),
        "horizon": f"{len(horizon):,} × {format_duration(case.interval_s)}, {horizon.label(0)} to "
        f"{horizon.label(len(horizon))}" + (", repeated weekly" if case.demand.weekly else ""),
        "demand": f"{low_mw:,.1f} to {high_mw:,.1f} MW, by {settings.demand.aggregate}",
        "losses": settings.losses.model if settings.losses else "none",
        "method": f"{method}, to a gap of {solver.gap:g} within "
        f"{format_duration(solver.time_limit_s)}; lookahead {format_duration(settings.dispatch.lookahead)}",
        "lost load": _lost_load(case, len(horizon)),
    }


def _lost_load(case: Case, interval_count: int) -> str:
    of_a_day = math.ceil((DAY_S + case.settings.dispatch.lookahead) / case.interval_s)
    daily, whole = (lost_load_cost_of(case.sources, case.settings, count) for count in (of_a_day, interval_count))
    origin = "" if case.settings.dispatch.lost_load_cost else ", from the fleet's costs"
    return f"{daily:,.15g} per MWh{origin}" + (f"; {whole:,.15g} if all is solved at once" if whole != daily else "")


def _capacity_mw(case: Case) -> float:
    capacity_mw = float(case.sources.units.fleet.p_max_mw.sum())
    for role in {"hydro", "renewables"} & case.sources.series.keys():
        capacity_mw += float(np.nansum(case.sources.series[role].values, axis=1).max(initial=0.0))
    if water := case.settings.water:
        capacity_mw += sum(plant.p_max_mw for plant in water.plants.values())
    return capacity_mw
