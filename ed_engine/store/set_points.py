"""What a run tells each unit to do."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ed_engine.model import Floats, Ints
from ed_engine.store.run import Run

START = 1
STOP = -1
ACTIONS = {START: "start", 0: "", STOP: "stop"}


@dataclass(frozen=True, eq=False)
class SetPoints:
    starts: list[datetime]
    hours: Floats
    units: list[str]
    units_of: dict[str, list[int]]  # by station. A unit with no station is its own
    output_mw: Floats  # [interval, unit]
    action: Ints  # keys of ACTIONS

    @classmethod
    def of(cls, run: Run) -> "SetPoints":
        record, schedule, intervals = run.record, run.schedule, run.intervals
        output_mw, online = (schedule[name].to_numpy().reshape(len(intervals), -1) for name in ("output_mw", "online"))
        latest = schedule.slice(len(schedule) - online.shape[1])
        units, units_of = latest["unit"].to_pylist(), defaultdict(list)
        for unit, station in enumerate(latest["station"].to_pylist()):
            units_of[station or units[unit]].append(unit)
        was_on = np.roll(online, 1, axis=0)
        for interval, state in record.restarts.items():
            off = set(state.off)
            was_on[interval] = [name not in off for name in units]
            if interval == 0:  # a unit that joined later in the day was never on
                was_on[0] &= online[0] | [name in state.output_mw for name in units]
        action = online.astype(np.int64) - was_on
        return cls(
            intervals["start"].to_pylist(), intervals["hours"].to_numpy(), units, dict(units_of), output_mw, action
        )
