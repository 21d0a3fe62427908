"""The dispatch rules on ramps, starts and derates, settled into bounds and step limits for every method."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model import Floats, Problem


@dataclass(frozen=True, eq=False)
class OperatingLimits:
    """lower_mw ≤ P[t] ≤ upper_mw and −fall_mw[t] ≤ P[t] − P[t−1] ≤ rise_mw[t], all [interval, unit].

    A step limit is inf where nothing ties an interval to the one before: in the first row, whose ramp is in the bounds,
    and next to an interval that the unit is off. Some path always meets all of them.
    """

    lower_mw: Floats
    upper_mw: Floats
    rise_mw: Floats
    fall_mw: Floats

    def reachable(self) -> "OperatingLimits":
        """The same rules, with the bounds narrowed to outputs that lie on some whole path."""
        lower_mw, upper_mw = self.lower_mw.copy(), self.upper_mw.copy()
        for t in range(1, len(lower_mw)):
            lower_mw[t] = np.maximum(lower_mw[t], lower_mw[t - 1] - self.fall_mw[t])
            upper_mw[t] = np.minimum(upper_mw[t], upper_mw[t - 1] + self.rise_mw[t])
        for t in range(len(lower_mw) - 1, 0, -1):
            lower_mw[t - 1] = np.maximum(lower_mw[t - 1], lower_mw[t] - self.rise_mw[t])
            upper_mw[t - 1] = np.minimum(upper_mw[t - 1], upper_mw[t] + self.fall_mw[t])
        return OperatingLimits(np.minimum(lower_mw, upper_mw), upper_mw, self.rise_mw, self.fall_mw)

    def widened(self) -> "OperatingLimits":
        """With a step made just long enough wherever even the fastest move misses a cap, or a raised minimum."""
        lower_mw, upper_mw, rise_mw, fall_mw = self.lower_mw, self.upper_mw, self.rise_mw.copy(), self.fall_mw.copy()
        if (upper_mw.min(axis=0) >= lower_mw.max(axis=0)).all():
            return self
        lowest_mw, highest_mw = lower_mw[0], upper_mw[0]
        for t in range(1, len(lower_mw)):
            fall_mw[t] = np.maximum(fall_mw[t], lowest_mw - upper_mw[t])
            rise_mw[t] = np.maximum(rise_mw[t], lower_mw[t] - highest_mw)
            lowest_mw = np.maximum(lower_mw[t], lowest_mw - fall_mw[t])
            highest_mw = np.minimum(upper_mw[t], highest_mw + rise_mw[t])
        return OperatingLimits(lower_mw, upper_mw, rise_mw, fall_mw)

    def during(self, span: slice) -> "OperatingLimits":
        return OperatingLimits(self.lower_mw[span], self.upper_mw[span], self.rise_mw[span], self.fall_mw[span])

    def room_mw(self, output_mw: Floats, t: int) -> tuple[Floats, Floats]:
        """The range that the outputs before interval t leave open in it."""
        low_mw, high_mw = self.lower_mw[t], self.upper_mw[t]
        if t == 0:
            return low_mw, high_mw
        before_mw = output_mw[t - 1]
        return (before_mw - self.fall_mw[t]).clip(low_mw, high_mw), (before_mw + self.rise_mw[t]).clip(low_mw, high_mw)

    def followed(self, wanted_mw: Floats) -> Floats:
        """A path within reachable limits, each output as close to the one wanted as the interval before allows."""
        output_mw = np.empty(wanted_mw.shape)
        for t in range(len(output_mw)):
            output_mw[t] = wanted_mw[t].clip(*self.room_mw(output_mw, t))
        return output_mw


def operating_limits(problem: Problem) -> OperatingLimits:
    fleet, start, online = problem.fleet, problem.start, problem.online
    hours = problem.horizon.hours[:, None]
    rise_mw, fall_mw = fleet.ramp_up_mw_per_h * hours, fleet.ramp_down_mw_per_h * hours
    was_online = np.vstack([start.online, online[:-1]])
    stays_on = online & was_online

    comeback_mw = np.maximum(problem.lower_mw, np.where(np.isnan(fleet.startup_mw), rise_mw, fleet.startup_mw))
    upper_mw = np.where(online & ~was_online, np.minimum(problem.upper_mw, comeback_mw), problem.upper_mw)
    lower_mw = problem.lower_mw.copy()

    # Clipping lets a cap, or a raised minimum, win over the ramp from the starting output.
    tied = stays_on[0] & ~np.isnan(start.output_mw)
    first_bounds = lower_mw[0].copy(), upper_mw[0].copy()
    lower_mw[0] = np.where(tied, np.clip(start.output_mw - fall_mw[0], *first_bounds), lower_mw[0])
    upper_mw[0] = np.where(tied, np.clip(start.output_mw + rise_mw[0], *first_bounds), upper_mw[0])

    stays_on[0] = False
    rise_mw, fall_mw = np.where(stays_on, rise_mw, np.inf), np.where(stays_on, fall_mw, np.inf)
    return OperatingLimits(lower_mw, upper_mw, rise_mw, fall_mw).widened()
