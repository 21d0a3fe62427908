"""Settling hydro, outages, weather and the options into a Problem."""

from dataclasses import fields

import numpy as np

from ed_engine.inputs.case.water import water_budgets
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.settings import CaseSettings
from ed_engine.inputs.sources import Sources
from ed_engine.model import (
    Commitment,
    FixedHydro,
    Flags,
    Fleet,
    Floats,
    InputError,
    Losses,
    Problem,
    Reserve,
    SolverSettings,
    State,
)
from ed_engine.model.horizon import HOUR_S
from ed_engine.model.penalty import default_lost_load_cost
from ed_engine.model.tuning import Tuning

_COMMITMENT_GAP, _COMMITMENT_TIME_LIMIT_S = 0.005, 600.0


def assemble(sources: Sources, settings: CaseSettings, profiles: Profiles, start: State) -> Problem:
    horizon, demand_mw = profiles.horizon, profiles.values["demand"][:, 0]
    fleet = _fleet(sources, settings, profiles)
    online, lower_mw, upper_mw = _bounds(sources, settings, profiles, fleet)
    hydro = FixedHydro(sources.plants.fixed_hydro, _columns(sources, profiles, "hydro", sources.plants.fixed_hydro))
    lost_load_cost = lost_load_cost_of(sources, settings, len(horizon))
    return Problem(
        fleet=fleet,
        horizon=horizon,
        demand_mw=demand_mw,
        online=online,
        lower_mw=lower_mw,
        upper_mw=upper_mw,
        start=start,
        hydro=hydro,
        losses=_losses(sources, settings, profiles, hydro),
        lost_load_cost=lost_load_cost,
        settings=_solver_settings(settings),
        reserve=_reserve(settings, profiles, fleet, lost_load_cost),
        water=water_budgets(sources, settings, profiles, lower_mw),
        commitment=_commitment(sources.units.commitment, len(fleet)),
        network=sources.network,
    )


def initial_state(sources: Sources) -> State:
    thermal, others = sources.units.start, (0, len(sources.plants.units) - len(sources.plants.thermal))
    return State(
        np.pad(thermal.output_mw, others, constant_values=np.nan),
        np.pad(thermal.online, others, constant_values=True),
        np.pad(thermal.hours_in_state, others, constant_values=np.inf),
    )


def _columns(sources: Sources, profiles: Profiles, role: str, names: tuple[str, ...]) -> Floats:
    """Zeros for a plant that the series does not name."""
    chosen = np.zeros((len(profiles.horizon), len(names)))
    if role in sources.series:
        column_of = {name: column for column, name in enumerate(sources.series[role].names)}
        at = [index for index, name in enumerate(names) if name in column_of]
        chosen[:, at] = profiles.values[role][:, [column_of[names[index]] for index in at]]
    return chosen


def _fleet(sources: Sources, settings: CaseSettings, profiles: Profiles) -> Fleet:
    fleet = sources.units.fleet
    if settings.water:
        limits_mw = np.array([(plant.p_min_mw, plant.p_max_mw) for plant in settings.water.plants.values()])
        fleet += Fleet.of(sources.plants.water, kind="hydro", p_min_mw=limits_mw[:, 0], p_max_mw=limits_mw[:, 1])
    if settings.renewables:
        # The horizon's own peak, so that rows added to the file for other days leave this problem as it is.
        fleet += Fleet.of(
            sources.plants.renewable, kind="renewable", p_max_mw=profiles.values["renewables"].max(axis=0)
        )
    return fleet


def _bounds(sources: Sources, settings: CaseSettings, profiles: Profiles, fleet: Fleet) -> tuple[Flags, Floats, Floats]:
    horizon, renewable = profiles.horizon, sources.plants.renewable
    lower_mw, upper_mw = np.tile(fleet.p_min_mw, (len(horizon), 1)), np.tile(fleet.p_max_mw, (len(horizon), 1))
    if settings.renewables:
        available_mw, must_take = profiles.values["renewables"], settings.renewables.must_take
        least_mw = _columns(sources, profiles, "renewables_minimum", renewable)
        if (too_high := np.argwhere(least_mw > available_mw + 1e-9)).size:
            t, plant = too_high[0]
            raise InputError(
                f"{settings.renewables.minimum}: {renewable[plant]} must make {least_mw[t, plant]:g} MW at "
                f"{horizon.label(t)}, but only {available_mw[t, plant]:g} MW is available. Correct one of the files."
            )
        is_must_take = np.isin(renewable, must_take) if isinstance(must_take, list) else must_take
        upper_mw[:, -len(renewable) :] = available_mw
        lower_mw[:, -len(renewable) :] = np.where(is_must_take, available_mw, least_mw)
    cap_mw = sources.outages.caps_mw(horizon, len(fleet)) if sources.outages else np.full(upper_mw.shape, np.inf)
    upper_mw, minimum_mw = np.minimum(upper_mw, cap_mw), fleet.p_min_mw.copy()
    for unit, zones in enumerate(fleet.prohibited_zones):
        for low_mw, high_mw in zones:  # a limit inside a zone moves to the zone's edge
            upper_mw[(upper_mw[:, unit] > low_mw) & (upper_mw[:, unit] < high_mw), unit] = low_mw
            if low_mw < minimum_mw[unit] < high_mw:
                lower_mw[:, unit] = minimum_mw[unit] = high_mw
    online = (cap_mw > 0) & (cap_mw >= minimum_mw)
    upper_mw = np.where(online, upper_mw, 0.0)
    return online, np.minimum(lower_mw, upper_mw), upper_mw


def _losses(sources: Sources, settings: CaseSettings, profiles: Profiles, hydro: FixedHydro) -> Losses:
    if kron := sources.kron:
        return Losses.kron(kron.b_per_mw, kron.b0, kron.b00_mw, hydro.output_mw)
    if "losses" in profiles.values:
        return Losses(profiles.values["losses"][:, 0])
    fraction = settings.losses.fraction if settings.losses else None
    return Losses(profiles.values["demand"][:, 0] * (fraction or 0.0))


def _reserve(settings: CaseSettings, profiles: Profiles, fleet: Fleet, lost_load_cost: float) -> Reserve | None:
    if (section := settings.reserve) is None:
        return None
    required_mw = np.maximum(section.mw, section.fraction * profiles.values["demand"][:, 0])
    if "reserve" in profiles.values:
        required_mw = np.maximum(required_mw, profiles.values["reserve"][:, 0])
    # A tenth of lost load, so that reserve is given up before any load is.
    shortfall_cost = section.shortfall_cost or lost_load_cost / 10
    return Reserve(required_mw, section.largest_unit, ~fleet.is_kind("renewable"), shortfall_cost)


def _commitment(thermal: Commitment | None, unit_count: int) -> Commitment | None:
    if thermal is None:
        return None
    others = (0, unit_count - len(thermal.must_run))
    return Commitment(
        min_up_h=np.pad(thermal.min_up_h, others),
        min_down_h=np.pad(thermal.min_down_h, others),
        shutdown_mw=np.pad(thermal.shutdown_mw, others, constant_values=np.inf),
        must_run=np.pad(thermal.must_run, others, constant_values=True),
        start_costs=thermal.start_costs + ((),) * others[1],
    )


def _solver_settings(settings: CaseSettings) -> SolverSettings:
    dispatch, defaults = settings.dispatch, SolverSettings()
    gaps, limits_s = [dispatch.gap, defaults.gap], [dispatch.time_limit, defaults.time_limit_s]
    if commitment := settings.commitment:
        gaps = [commitment.gap, dispatch.gap, _COMMITMENT_GAP]
        limits_s = [commitment.time_limit, dispatch.time_limit, _COMMITMENT_TIME_LIMIT_S]
    gap, time_limit_s = (next(value for value in values if value is not None) for values in (gaps, limits_s))
    tuning = Tuning(**{field.name: getattr(dispatch, field.name) for field in fields(Tuning)})
    return SolverSettings(dispatch.method, gap, time_limit_s, dispatch.seed, tuning)


def lost_load_cost_of(sources: Sources, settings: CaseSettings, interval_count: int) -> float:
    units = sources.units
    return settings.dispatch.lost_load_cost or default_lost_load_cost(
        units.fleet, units.commitment, interval_count, sources.interval_s / HOUR_S
    )
