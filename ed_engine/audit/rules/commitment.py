"""The rules for switching units on and off."""

from collections.abc import Iterator

import numpy as np

from ed_engine import model
from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.ramps import ramp_hold
from ed_engine.audit.rules.rule import Hold, Rule
from ed_engine.audit.switching import SECOND_H
from ed_engine.model import Flags


class Commitment(Rule):
    def findings(self) -> Iterator[Finding]:
        problem, online = self.problem, self.solution.online
        yield from self._wherever("outage", online & ~problem.online, "is on during an outage")
        if problem.commitment:
            yield from self._plan_findings(problem.commitment)
        else:
            yield from self._wherever("switching", problem.online & ~online, "is off with no outage")

    def _plan_findings(self, rules: model.Commitment) -> Iterator[Finding]:
        problem, switching = self.problem, self.envelope.switching
        elapsed_h = switching.elapsed_h[:-1]
        must_be_on = rules.must_run | ~problem.fleet.is_kind("thermal")
        if problem.declarations:
            must_be_on = must_be_on | problem.declarations.must_run
        may_not_start = (elapsed_h < rules.min_down_h - SECOND_H) & self._is_off_unplanned()
        stays_off = problem.online & ~switching.online & must_be_on & ~may_not_start
        yield from self._wherever("must run", stays_off, "must run, but is off")

        for rule, switches, least_h, what in (
            ("minimum up time", switching.stops, rules.min_up_h, "stops {:g} h too early"),
            ("minimum down time", switching.starts, rules.min_down_h, "starts {:g} h too early"),
        ):
            early_h = np.where(switches, least_h - elapsed_h, 0.0)
            yield from breaches(problem, rule, early_h, what.format, SECOND_H, per_mw=0)
        over_mw = np.where(switching.stops, self.envelope.before_mw(self.solution.output_mw) - rules.shutdown_mw, 0.0)
        yield from breaches(problem, "shut-down", over_mw, "stops from {:.6g} MW above its shut-down limit".format)

    def _is_off_unplanned(self) -> Flags:
        """Off since before this plan began, or since an outage. A stop that it chose excuses nothing later."""
        switching = self.envelope.switching
        unplanned = ~switching.on_before
        for t in range(1, len(unplanned)):
            if t not in switching.restarts:
                unplanned[t] &= unplanned[t - 1] | ~self.problem.online[t - 1]
        return unplanned

    def _wherever(self, rule: str, broken: Flags, what: str) -> Iterator[Finding]:
        if broken.any():
            yield from breaches(self.problem, rule, broken.astype(np.float64), lambda _: what, per_mw=0)

    def add_to(self, lagrangian: Lagrangian) -> None:
        """The multipliers speak only of the plan that was chosen."""
        if self.problem.commitment:
            lagrangian.is_bound = False

    def holds(self) -> Iterator[Hold]:
        if rules := self.problem.commitment:
            off = self.problem.online & ~self.solution.online
            yield Hold("off", off, kind="commitment", clause="the commitment plan has {} off".format)
            at_limit = self.solution.output_mw >= rules.shutdown_mw - TOLERANCE_MW
            yield ramp_hold("shutdown", stops_rise=self.envelope.switching.stops_next & at_limit)
