"""Where each unit may run: the bands between its prohibited zones, narrowed to outputs that lie on a whole path."""

from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats, Problem, SolverError
from ed_engine.solvers.limits import Limits

TOUCHING_MW = 1e-9  # ranges that miss each other by less than this meet, but for rounding

_Ranges = list[tuple[float, float]]


class Bands(NamedTuple):
    """[band, interval, unit], rising. A unit with fewer bands than others repeats its last."""

    lower_mw: Floats
    upper_mw: Floats


def viable_bands(problem: Problem, limits: Limits) -> Bands:
    """From any output in a band, a ramp leads to some band of the next interval, and of the one before."""
    zoned = {
        unit: _of_unit(problem, limits, unit) for unit, zones in enumerate(problem.fleet.prohibited_zones) if zones
    }
    count = max((len(ranges) for path in zoned.values() for ranges in path), default=1)
    reachable = limits.reachable()
    edges_mw = np.repeat(np.stack([reachable.lower_mw, reachable.upper_mw])[:, None], count, axis=1)
    for unit, path in zoned.items():
        edges_mw[..., unit] = np.array([ranges + ranges[-1:] * (count - len(ranges)) for ranges in path]).T
    return Bands(*edges_mw)


def _of_unit(problem: Problem, limits: Limits, unit: int) -> list[_Ranges]:
    edges_mw = [-np.inf, *(edge for zone in problem.fleet.prohibited_zones[unit] for edge in zone), np.inf]
    outside_zones = list(zip(edges_mw[::2], edges_mw[1::2], strict=True))
    rise_mw, fall_mw = limits.rise_mw[:, unit], limits.fall_mw[:, unit]
    path: list[_Ranges] = []
    for t, is_on in enumerate(problem.online[:, unit]):
        ranges = [(limits.lower_mw[t, unit], limits.upper_mw[t, unit])]
        if is_on:
            ranges = _shared(ranges, outside_zones)
        if path:
            ranges = _shared(ranges, _widened(path[-1], fall_mw[t], rise_mw[t]))
        if not ranges:
            raise SolverError(
                f"At {problem.horizon.label(t)}, every output that {problem.fleet.names[unit]} can reach lies in a "
                "prohibited zone. Check its zones against its starting output, ramps and outages."
            )
        path.append(ranges)
    for t in range(len(path) - 1, 0, -1):
        path[t - 1] = _shared(path[t - 1], _widened(path[t], rise_mw[t], fall_mw[t]))
    return path


def _shared(ours: _Ranges, theirs: _Ranges) -> _Ranges:
    overlaps = ((max(low, other_low), min(high, other_high)) for low, high in ours for other_low, other_high in theirs)
    return [(min(low, high), high) for low, high in overlaps if low <= high + TOUCHING_MW]


def _widened(ranges: _Ranges, down_mw: float, up_mw: float) -> _Ranges:
    merged: _Ranges = []
    for low, high in ranges:
        joins_last = merged and low - down_mw <= merged[-1][1]
        merged.append((merged.pop()[0] if joins_last else low - down_mw, high + up_mw))
    return merged
