"""Plants gathered into as many groups as a reader can tell apart."""

import re
from typing import NamedTuple

import numpy as np

from ed_engine.model import Flags, Floats, Ints
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page.colours import BY_FUEL, BY_KIND, OF_OTHER_KINDS, PALE
from ed_engine.reports.page.table import ratio
from ed_engine.reports.words import between, per_mwh

_MOST_THERMAL_APART, _MOST_OTHERS_APART = 12, 4
_COST_BANDS, _MOST_FUELS = 5, 9


class Group(NamedTuple):
    name: str
    plants: Ints
    colour: str
    is_member: Flags | bool = True  # [interval, plant of the group], since a unit may change its fuel
    by: str = ""  # what its thermal units have in common

    def total(self, values: Floats) -> Floats:
        return np.asarray(values[:, self.plants].sum(axis=1, where=self.is_member))


def merit_order(ledger: Ledger) -> Ints:
    """By average cost, with the plants that never ran last."""
    return np.argsort(_average_cost(ledger), kind="stable")


def plant_groups(ledger: Ledger) -> list[Group]:
    """From the bottom of the stack: hydro, renewables, thermal units from the cheapest, then any other kind."""
    order = merit_order(ledger)
    groups = list[Group]()
    is_used = np.asarray(ledger.output_mw.any(axis=0) | ledger.cost.any(axis=0))
    of_kind = {kind: order[(ledger.kinds[order] == kind) & is_used[order]] for kind in (*BY_KIND, *set(ledger.kinds))}
    is_large = len(of_kind["thermal"]) > _MOST_THERMAL_APART
    is_by_fuel = is_large and len(set(ledger.fuels[:, of_kind["thermal"]].ravel())) > 1
    for kind, plants in of_kind.items():
        most = _MOST_THERMAL_APART if kind == "thermal" else 1 if is_by_fuel else _MOST_OTHERS_APART
        if len(plants) <= most:
            own = [Group(ledger.names[plant], np.array([plant]), "") for plant in plants]
        elif kind != "thermal":
            own = [Group(f"{len(plants):,} {kind} plants", plants, "")]
        elif is_by_fuel:
            own = _by_fuel(ledger, plants)
        else:
            bands = np.array_split(plants, _COST_BANDS)
            own = [Group(_band_name(ledger, band), band, "", by="their average cost") for band in bands]
        for group in own:
            usual = [colour for word, colour in BY_FUEL if group.by == "fuel" and re.search(word, group.name, re.I)]
            taken = {each.colour for each in groups}
            free = (colour for colour in (*usual, *BY_KIND.get(kind, OF_OTHER_KINDS)) if colour not in taken)
            groups.append(group._replace(colour=next(free, PALE)))
    return groups


def _by_fuel(ledger: Ledger, plants: Ints) -> list[Group]:
    """The fuels that make most, the cheapest first, and then all the others."""
    fuels = ledger.fuels[:, plants]
    energy_mwh = ledger.by_day(np.abs(ledger.output_mw[:, plants]) * ledger.hours[:, None])
    cost = ledger.by_day(ledger.cost[:, plants])
    named = sorted(sorted(set(fuels.ravel()) - {""}), key=lambda fuel: -energy_mwh[fuels == fuel].sum())[:_MOST_FUELS]
    named.sort(key=lambda fuel: cost[fuels == fuel].sum() / max(energy_mwh[fuels == fuel].sum(), 1e-9))
    members = [*((fuel, fuels == fuel) for fuel in named), ("Other thermal units", ~np.isin(fuels, named))]
    return [
        Group(name, plants[is_ever], "", on_days[:, is_ever][ledger.day_of], "fuel")
        for name, on_days in members
        if (is_ever := on_days.any(axis=0)).any()
    ]


def _average_cost(ledger: Ledger) -> Floats:
    return ratio(ledger.plant_cost, ledger.plant_energy_mwh)


def _band_name(ledger: Ledger, plants: Ints) -> str:
    costs = _average_cost(ledger)[plants]
    if not len(costs := costs[~np.isnan(costs)]):
        return f"{len(plants):,} idling units"
    lowest, highest = (float(f"{cost:.3g}") for cost in (costs.min(), costs.max()))
    return f"{len(plants):,} units at {between(lowest, highest)} {per_mwh(ledger.currency)}"
