"""What a redispatch asks each station to do differently."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model import Ints
from ed_engine.store import Run
from ed_engine.store.set_points import ACTIONS, START, STOP, SetPoints

_NOTICEABLE_MW = 0.05  # less would be printed as no move at all
_MOVES_NAMED = 6


@dataclass(frozen=True)
class StationChange:
    """Over the intervals that were planned again."""

    station: str
    before_mwh: float
    after_mwh: float
    moves_mw: tuple[tuple[str, float], ...]  # the largest move of each unit, down and up; the largest first
    starts: tuple[str, ...] = ()  # that were not planned, as "unit at time"
    stops: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()

    @property
    def largest_move_mw(self) -> float:
        return self.moves_mw[0][1] if self.moves_mw else 0.0

    def __str__(self) -> str:
        moves = [
            f"{'' if unit == self.station else f'{unit} '}{'up' if mw > 0 else 'down'} by as much as {abs(mw):,.1f} MW"
            for unit, mw in self.moves_mw[:_MOVES_NAMED]
        ]
        actions = {"Start": self.starts, "Stop": self.stops, "Cancelled:": self.cancelled}
        said = [f"{verb} {', '.join(which)}." for verb, which in actions.items() if which]
        energy = f"{self.after_mwh:z,.1f} MWh in place of {self.before_mwh:z,.1f}"
        return " ".join([f"{self.station}: {', '.join([energy, *moves])}.", *said])


def station_changes(before: Run, after: Run, first: int) -> tuple[StationChange, ...]:
    """From the interval `first` on, and only for the stations that have something new to do."""
    then, now = SetPoints.of(before), SetPoints.of(after)
    # A unit that is new to the plan had no output and no action: the column of zeros at the end.
    place_of = {name: place for place, name in enumerate(then.units)}
    places = [place_of.get(name, -1) for name in now.units]
    then_mw = np.pad(then.output_mw, ((0, 0), (0, 1)))[first:, places]
    then_action = np.pad(then.action, ((0, 0), (0, 1)))[first:, places]
    now_mw, now_action = now.output_mw[first:], now.action[first:]
    extremes_mw = np.array([(now_mw - then_mw).min(axis=0), (now_mw - then_mw).max(axis=0)])
    is_move = extremes_mw * [[-1], [1]] >= _NOTICEABLE_MW
    is_changed = is_move.any(axis=0) | (now_action != then_action).any(axis=0)

    def told(units: list[int], action: int, own: Ints, other: Ints) -> list[str]:
        only_own = np.argwhere((own[:, units] == action) & (other[:, units] != action))
        return [f"{now.units[units[at]]} at {now.starts[first + t]:%H:%M}" for t, at in only_own.tolist()]

    def change_of(station: str, units: list[int]) -> StationChange:
        moves_mw = [(now.units[unit], float(mw)) for unit in units for mw in extremes_mw[is_move[:, unit], unit]]
        return StationChange(
            station,
            before_mwh=float(now.hours[first:] @ then_mw[:, units].sum(axis=1)),
            after_mwh=float(now.hours[first:] @ now_mw[:, units].sum(axis=1)),
            moves_mw=tuple(sorted(moves_mw, key=lambda move: -abs(round(move[1], 1)))),
            starts=tuple(told(units, START, now_action, then_action)),
            stops=tuple(told(units, STOP, now_action, then_action)),
            cancelled=tuple(
                f"the {ACTIONS[action]} of {what}"
                for action in (START, STOP)
                for what in told(units, action, then_action, now_action)
            ),
        )

    return tuple(change_of(station, units) for station, units in now.units_of.items() if is_changed[units].any())
