"""Plants gathered into as many groups as a reader can tell apart."""

from itertools import cycle
from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats, Ints
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page.colours import BY_KIND
from ed_engine.reports.page.table import ratio
from ed_engine.reports.words import between, per_mwh

_MOST_APART = {"hydro": 4, "renewable": 4, "thermal": 12}
_COST_BANDS = 5


class Group(NamedTuple):
    name: str
    plants: Ints
    colour: str

    def total(self, values: Floats) -> Floats:
        return np.asarray(values[:, self.plants].sum(axis=1))


def merit_order(ledger: Ledger) -> Ints:
    """By average cost, with the plants that never ran last."""
    return np.argsort(_average_cost(ledger), kind="stable")


def plant_groups(ledger: Ledger) -> list[Group]:
    """From the bottom of the stack: hydro, renewables, then thermal units from the cheapest."""
    order, groups = merit_order(ledger), []
    is_used = np.asarray(ledger.output_mw.any(axis=0) | ledger.cost.any(axis=0))
    for kind, most in _MOST_APART.items():
        plants = order[(ledger.kinds[order] == kind) & is_used[order]]
        if len(plants) <= most:
            named = [(ledger.names[plant], np.array([plant])) for plant in plants]
        elif kind == "thermal":
            named = [(_band_name(ledger, band), band) for band in np.array_split(plants, _COST_BANDS)]
        else:
            named = [(f"{len(plants):,} {kind} plants", plants)]
        groups += [Group(*each, colour) for each, colour in zip(named, cycle(BY_KIND[kind]), strict=False)]
    return groups


def _average_cost(ledger: Ledger) -> Floats:
    return ratio(ledger.plant_cost, ledger.plant_energy_mwh)


def _band_name(ledger: Ledger, plants: Ints) -> str:
    costs = _average_cost(ledger)[plants]
    if not len(costs := costs[~np.isnan(costs)]):
        return f"{len(plants):,} idling units"
    lowest, highest = (float(f"{cost:.3g}") for cost in (costs.min(), costs.max()))
    return f"{len(plants):,} units at {between(lowest, highest)} {per_mwh(ledger.currency)}"
