"""Each day's water, for the hydro plants whose output is chosen."""

from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.settings import CaseSettings
from ed_engine.inputs.sources import Sources
from ed_engine.model import Floats, InputError, WaterBudgets
from ed_engine.model.horizon import HOUR_S, ONE_DAY, midnight_s


def water_budgets(
    sources: Sources, settings: CaseSettings, profiles: Profiles, lower_mw: Floats
) -> WaterBudgets | None:
    """Part of a day, as at the end of a lookahead, gets that part of the day's water."""
    if settings.water is None:
        return None
    horizon, zone = profiles.horizon, ZoneInfo(settings.timezone)
    days, first, day_of = np.unique(horizon.day, return_index=True, return_inverse=True)
    day_h = np.array([midnight_s(day + ONE_DAY, zone) - midnight_s(day, zone) for day in days.tolist()]) / HOUR_S
    units = len(sources.plants.thermal) + np.arange(len(settings.water.plants))

    budgets_mwh = []
    for unit, (name, plant) in zip(units, settings.water.plants.items(), strict=True):
        if plant.energy_mwh is not None:
            average_mw = plant.energy_mwh / day_h[day_of]
        elif "water" in sources.series and name in sources.series["water"].names:
            average_mw = profiles.values["water"][:, sources.series["water"].names.index(name)] / day_h[day_of]
        else:
            average_mw = profiles.values["hydro"][:, sources.series["hydro"].names.index(name)]
        energy_mwh, least_mwh = (np.add.reduceat(mw * horizon.hours, first) for mw in (average_mw, lower_mw[:, unit]))
        for at in np.flatnonzero(energy_mwh < least_mwh - 1e-6)[:1]:
            raise InputError(
                f"[water.plants.{name}]: the {energy_mwh[at]:,.6g} MWh of {days[at]} cannot keep it at p_min_mw "
                f"{plant.p_min_mw:g}, which takes {least_mwh[at]:,.6g} MWh. Lower p_min_mw, or give it more energy."
            )
        budgets_mwh.append(np.maximum(energy_mwh, least_mwh))
    stop = np.append(first[1:], len(horizon))
    return WaterBudgets(
        np.repeat(units, len(days)), np.tile(first, len(units)), np.tile(stop, len(units)), np.concatenate(budgets_mwh)
    )
