"""What a redispatch asks each station to do differently."""

from collections import Counter
from dataclasses import dataclass

from ed_engine.store import Run
from ed_engine.store.instructions import SetPoint, set_points

_NOTICEABLE_MW = 0.05  # less would be printed as no move at all


@dataclass(frozen=True)
class StationChange:
    """Over the intervals that were planned again."""

    station: str
    before_mwh: float
    after_mwh: float
    largest_move_mw: float  # of any one of its units; negative for a move down
    starts: tuple[str, ...] = ()  # that were not planned, as "unit at time"
    stops: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()

    def __str__(self) -> str:
        moves = f"{'up' if self.largest_move_mw > 0 else 'down'} by as much as {abs(self.largest_move_mw):,.1f} MW"
        actions = {"Start": self.starts, "Stop": self.stops, "Cancelled:": self.cancelled}
        said = [f"{verb} {', '.join(which)}." for verb, which in actions.items() if which]
        energy = f"{self.after_mwh:,.1f} MWh in place of {self.before_mwh:,.1f}"
        return " ".join([f"{self.station}: {energy}, {moves}." if self.largest_move_mw else f"{self.station}:", *said])


def station_changes(before: Run, after: Run, from_s: int) -> tuple[StationChange, ...]:
    """Only the stations that have something new to do."""
    earlier = {(point.unit, point.start.timestamp()): point for own in set_points(before).values() for point in own}
    changes = []
    for station, points in set_points(after).items():
        now = [point for point in points if point.start.timestamp() >= from_s]
        then = [earlier.get((point.unit, point.start.timestamp()), point._replace(output_mw=0.0)) for point in now]
        move_mw = max((new.output_mw - old.output_mw for old, new in zip(then, now, strict=True)), key=abs)
        added, dropped = _actions(now) - _actions(then), _actions(then) - _actions(now)
        if (is_moved := abs(move_mw) >= _NOTICEABLE_MW) or added or dropped:
            changes.append(
                StationChange(
                    station,
                    before_mwh=_energy_mwh(then),
                    after_mwh=_energy_mwh(now),
                    largest_move_mw=move_mw if is_moved else 0.0,
                    starts=tuple(what for action, what in added if action == "start"),
                    stops=tuple(what for action, what in added if action == "stop"),
                    cancelled=tuple(f"the {action} of {what}" for action, what in dropped),
                )
            )
    return tuple(changes)


def _actions(points: list[SetPoint]) -> Counter[tuple[str, str]]:
    return Counter((point.action, f"{point.unit} at {point.start:%H:%M}") for point in points if point.action)


def _energy_mwh(points: list[SetPoint]) -> float:
    return sum(point.output_mw * point.hours for point in points)
