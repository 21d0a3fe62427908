"""What a redispatch asks each station to do differently."""

from collections import Counter
from dataclasses import dataclass

from ed_engine.store import Run
from ed_engine.store.instructions import SetPoint, set_points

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
        energy = f"{self.after_mwh:,.1f} MWh in place of {self.before_mwh:,.1f}"
        return " ".join([f"{self.station}: {', '.join([energy, *moves])}.", *said])


def station_changes(before: Run, after: Run, from_s: int) -> tuple[StationChange, ...]:
    """Only the stations that have something new to do."""
    earlier = {(point.unit, point.start.timestamp()): point for own in set_points(before).values() for point in own}
    changes = []
    for station, points in set_points(after).items():
        now = [point for point in points if point.start.timestamp() >= from_s]
        then = [earlier.get((point.unit, point.start.timestamp()), point._replace(output_mw=0.0)) for point in now]
        moves_mw = _moves_mw(then, now)
        added, dropped = _actions(now) - _actions(then), _actions(then) - _actions(now)
        if moves_mw or added or dropped:
            changes.append(
                StationChange(
                    station,
                    before_mwh=_energy_mwh(then),
                    after_mwh=_energy_mwh(now),
                    moves_mw=moves_mw,
                    starts=tuple(what for action, what in added if action == "start"),
                    stops=tuple(what for action, what in added if action == "stop"),
                    cancelled=tuple(f"the {action} of {what}" for action, what in dropped),
                )
            )
    return tuple(changes)


def _moves_mw(then: list[SetPoint], now: list[SetPoint]) -> tuple[tuple[str, float], ...]:
    moves = [(new.unit, new.output_mw - old.output_mw) for old, new in zip(then, now, strict=True)]
    largest: dict[tuple[str, bool], tuple[str, float]] = {}
    for unit, move_mw in sorted(moves, key=lambda move: -abs(round(move[1], 1))):
        if abs(move_mw) >= _NOTICEABLE_MW:
            largest.setdefault((unit, move_mw > 0), (unit, move_mw))
    return tuple(largest.values())


def _actions(points: list[SetPoint]) -> Counter[tuple[str, str]]:
    return Counter((point.action, f"{point.unit} at {point.start:%H:%M}") for point in points if point.action)


def _energy_mwh(points: list[SetPoint]) -> float:
    return sum(point.output_mw * point.hours for point in points)
