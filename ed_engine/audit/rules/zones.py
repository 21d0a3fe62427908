"""A unit may run at the edge of a prohibited zone, never inside."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches
from ed_engine.audit.rules.rule import Hold, Rule
from ed_engine.model import Floats, Problem


class Zones(Rule):
    @staticmethod
    def applies(problem: Problem) -> bool:
        return any(problem.fleet.prohibited_zones)

    @property
    def is_convex(self) -> bool:
        return False

    def findings(self) -> Iterator[Finding]:
        depth_mw = self._depth_mw(self.solution.output_mw)
        return breaches(self.problem, "zone", depth_mw, "runs {:.6g} MW inside a prohibited zone".format)

    def holds(self) -> Iterator[Hold]:
        stops_rise = self._depth_mw(self.solution.output_mw + 2 * TOLERANCE_MW) > 0
        stops_fall = self._depth_mw(self.solution.output_mw - 2 * TOLERANCE_MW) > 0
        clause = "a prohibited zone is in the way of {}".format
        yield Hold("prohibited_zone", stops_rise, stops_fall, kind="prohibited zone", clause=clause)

    def _depth_mw(self, output_mw: Floats) -> Floats:
        """The distance to the nearest zone edge: positive inside a zone, negative outside, or while off."""
        depth_mw = np.full(output_mw.shape, -np.inf)
        for unit, zones in enumerate(self.problem.fleet.prohibited_zones):
            for low_mw, high_mw in zones:
                inside_mw = np.minimum(output_mw[:, unit] - low_mw, high_mw - output_mw[:, unit])
                depth_mw[:, unit] = np.maximum(depth_mw[:, unit], inside_mw)
        return np.where(self.solution.online, depth_mw, -np.inf)
