"""How each area's demand is spread over its buses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.problems import Problems, did_you_mean, some_of
from ed_engine.inputs.wiring import LoadShares
from ed_engine.model import Floats, InputError, Ints


@dataclass(frozen=True, eq=False)
class Spread:
    area: Ints  # [bus]; -1: in no area
    fraction: Floats  # of its area's demand

    def of(self, area_demand_mw: Floats) -> Floats:
        """[interval, bus] from [interval, area]."""
        return area_demand_mw[:, self.area] * self.fraction

    def as_demand_is(self, total_mw: Floats, demand_mw: Floats) -> Floats:
        """Where there is no demand, each area takes an equal part."""
        weights = np.where(np.abs(demand_mw.sum(axis=1, keepdims=True)) > 1e-9, demand_mw, self.fraction)
        return np.asarray(weights * (total_mw / weights.sum(axis=1))[:, None])


def spread_demand(areas: Sequence[str], buses: Sequence[str], shares: LoadShares | None, source: str) -> Spread:
    """With no shares, an area is the bus of that name. With no areas, all buses share the one demand."""
    shares = shares or _areas_as_buses(areas, buses, source)
    area_of = {name: index for index, name in enumerate(areas)}
    listed_area = np.array([area_of.get(name, -1) if areas else 0 for name in shares.areas], np.int64)
    totals = np.bincount(listed_area + 1, shares.share, max(len(areas), 1) + 1)[1:].astype(float)
    _check_areas(areas, shares, listed_area, totals)

    index_of = {bus: index for index, bus in enumerate(buses)}
    listed = [index_of[bus] for bus in shares.buses]
    area, fraction = np.full(len(buses), -1 if areas else 0), np.zeros(len(buses))
    area[listed] = listed_area
    fraction[listed] = shares.share / totals[listed_area]
    return Spread(area, fraction)


def _areas_as_buses(areas: Sequence[str], buses: Sequence[str], source: str) -> LoadShares:
    if not areas:
        raise InputError(
            '[grid] does not say where the demand is. Add buses = "buses.csv", with the columns bus and share; or '
            'give the demand a column for each bus, and set areas = "*" under [demand].'
        )
    known, problems = set(buses), Problems()
    for count, area in enumerate(area for area in areas if area not in known):
        guess = f" {did_you_mean(area, buses)}" if count < 5 and buses else ""
        problems.add(
            f"The demand's area {area} has no bus: {source} has none of that name. Correct the name, or spread the "
            f'area over its buses with buses = "buses.csv" under [grid].{guess}'
        )
    problems.raise_if_any()
    return LoadShares(source, tuple(areas), tuple(areas), np.ones(len(areas)))


def _check_areas(areas: Sequence[str], shares: LoadShares, listed_area: Ints, totals: Floats) -> None:
    problems = Problems()
    strays = np.flatnonzero((listed_area < 0) & (shares.share != 0))
    for name in dict.fromkeys(shares.areas[row] for row in strays):
        where = some_of([shares.buses[row] for row in strays if shares.areas[row] == name])
        fault = f"the demand has no area {name}" if name else "no area is given"
        problems.add(f"{shares.source}: there is load at {where}, but {fault}. {did_you_mean(name, areas)}")
    for index in np.flatnonzero(np.abs(totals) <= 1e-12 * np.abs(shares.share).sum()).tolist():
        whose = f"The demand's area {areas[index]}" if areas else "The demand"
        if (listed_area == index).any():
            problems.add(f"{whose} cannot be spread: its buses' loads in {shares.source} add up to 0. Give one a load.")
        else:
            problems.add(f"{whose} has no bus in {shares.source}. Give it at least one.")
    problems.raise_if_any()
