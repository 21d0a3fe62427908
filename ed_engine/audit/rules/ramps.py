"""Each unit keeps within its minimum, its cap, its ramps and its start-up limit."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches
from ed_engine.audit.lagrangian import Lagrangian, priced, usable
from ed_engine.audit.rules.rule import Hold, Rule
from ed_engine.audit.switching import in_next_interval
from ed_engine.model import Flags, Floats


class Ramps(Rule):
    def findings(self) -> Iterator[Finding]:
        envelope, output_mw = self.envelope, self.solution.output_mw
        step_mw = envelope.step_mw(output_mw)
        for rule, excess_mw, what in (
            ("minimum", envelope.minimum_mw - output_mw, "runs {:.6g} MW below its minimum"),
            ("maximum", output_mw - envelope.cap_mw, "runs {:.6g} MW above what it has available"),
            ("ramp", step_mw - envelope.ramp_up_mw, "rises {:.6g} MW more than its ramp allows"),
            ("ramp", -step_mw - envelope.ramp_down_mw, "falls {:.6g} MW more than its ramp allows"),
            ("start-up", output_mw - envelope.startup_mw, "comes on {:.6g} MW above its start-up limit"),
        ):
            yield from breaches(self.problem, rule, excess_mw, what.format)

    def add_to(self, lagrangian: Lagrangian) -> None:
        stated = self.solution.multipliers
        if stated is None or not (stated.ramp_up.any() or stated.ramp_down.any()):
            return
        up = self._on_rows(stated.ramp_up, self.envelope.ramp_up_mw)
        down = self._on_rows(stated.ramp_down, self.envelope.ramp_down_mw)
        lagrangian.constant -= priced(up, self.envelope.ramp_up_mw) + priced(down, self.envelope.ramp_down_mw)
        lagrangian.per_mw += up - down
        lagrangian.per_mw[:-1] -= (up - down)[1:]
        lagrangian.ramp_up = up
        lagrangian.ramp_down = down

    def _on_rows(self, multiplier: Floats, ramp_mw: Floats) -> Floats:
        """Keep what belongs to a row that exists. The first interval's ramp is a bound."""
        kept = usable(multiplier, ramp_mw.shape) * (self.envelope.tied & np.isfinite(ramp_mw))
        kept[0] = 0.0
        return kept

    def holds(self) -> Iterator[Hold]:
        envelope, output_mw = self.envelope, self.solution.output_mw
        step_mw = envelope.step_mw(output_mw)
        rises = step_mw >= envelope.ramp_up_mw - TOLERANCE_MW
        falls = -step_mw >= envelope.ramp_down_mw - TOLERANCE_MW
        yield ramp_hold("startup", stops_rise=output_mw >= envelope.startup_mw - TOLERANCE_MW)
        yield ramp_hold("ramp_up", stops_rise=rises)
        yield ramp_hold("ramp_down", stops_fall=falls)
        yield ramp_hold("ramp_up_ahead", stops_fall=in_next_interval(rises))
        yield ramp_hold("ramp_down_ahead", stops_rise=in_next_interval(falls))


def ramp_hold(binding: str, *, stops_rise: Flags | bool = False, stops_fall: Flags | bool = False) -> Hold:
    return Hold(binding, stops_rise, stops_fall, "ramp", "ramp", _no_more_change)


def _no_more_change(units: str) -> str:
    return f"the ramps of {units} allow no more change"
