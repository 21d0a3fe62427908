"""A store never charges and discharges at once, so its level follows from its net output, inflow and spill."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ed_engine import model
from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches, misshapen
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.rule import Declared, Hold, Rule, by_unit
from ed_engine.audit.switching import now_or_later
from ed_engine.model import Flags, Floats, Problem, StoredEnergy

_SIZE_RTOL = 1e-12  # the last digits of a lake's level


class Levels(NamedTuple):
    """The range that each level may be in, as [start or end, interval, store]. Stated levels leave no range."""

    lowest_mwh: Floats
    highest_mwh: Floats


class Storage(Rule):
    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.storage is not None

    @property
    def stores(self) -> model.Storage:
        assert self.problem.storage
        return self.problem.storage

    @property
    def stated(self) -> StoredEnergy:
        assert self.solution.storage
        return self.solution.storage

    @cached_property
    def names(self) -> list[str]:
        return [self.problem.fleet.names[unit] for unit in self.stores.unit]

    @cached_property
    def initial_mwh(self) -> Floats:
        assert self.problem.start.stored_mwh is not None
        return self.problem.start.stored_mwh[self.stores.unit]

    @cached_property
    def can_charge(self) -> Flags:
        return self.problem.fleet.p_min_mw[self.stores.unit] < 0

    @property
    def is_convex(self) -> bool:
        return not self.can_charge.any()

    @cached_property
    def tolerance_mwh(self) -> Floats:
        """[interval, store]: what one interval's output may be off by, as a level."""
        per_mw = np.maximum(self.hours / self.stores.discharge_efficiency, 1.0)
        return np.asarray(TOLERANCE_MW * per_mw + _SIZE_RTOL * self.stores.energy_mwh)

    @cached_property
    def _drawn_mwh(self) -> Floats:
        """What each interval's output takes from the level."""
        stores, output_mw = self.stores, self.solution.output_mw[:, self.stores.unit]
        per_mw = np.where(output_mw > 0, 1 / stores.discharge_efficiency, stores.charge_efficiency)
        return np.asarray(self.hours * output_mw * per_mw)

    @cached_property
    def levels(self) -> Levels:
        """Outputs alone do not say what was spilt: the highest level spills only when full, the lowest all it may."""
        if stated := self.solution.storage:
            level_mwh = np.array([np.vstack([self.initial_mwh, stated.stored_mwh[:-1]]), stated.stored_mwh])
            return Levels(level_mwh, level_mwh)
        stores, restarts = self.stores, self.envelope.switching.restarts
        lowest_mwh, highest_mwh = np.empty((2, 2, *self._drawn_mwh.shape))
        range_mwh = np.where(np.isnan(self.initial_mwh), [stores.min_mwh, stores.energy_mwh], self.initial_mwh)
        for t, (drawn_mwh, inflow_mwh) in enumerate(zip(self._drawn_mwh, self.hours * stores.inflow_mw, strict=True)):
            if t in restarts and (read_mwh := restarts[t].stored_mwh) is not None:
                range_mwh = np.where(np.isnan(read_mwh[stores.unit]), range_mwh, read_mwh[stores.unit])
            lowest_mwh[0, t], highest_mwh[0, t] = range_mwh
            lowest_mwh[1, t] = np.maximum(range_mwh[0] - drawn_mwh, stores.min_mwh)
            highest_mwh[1, t] = np.minimum(range_mwh[1] - drawn_mwh + inflow_mwh, stores.energy_mwh)
            range_mwh = np.clip([lowest_mwh[1, t], highest_mwh[1, t]], stores.min_mwh, stores.energy_mwh)
        return Levels(lowest_mwh, highest_mwh)

    def malformed(self) -> Iterator[Finding]:
        stated, shape = self.solution.storage, self.stores.inflow_mw.shape
        yield from misshapen(stated, "storage.", shape, "stored_mwh", "spill_mw", "value_per_mwh")
        yield from misshapen(stated, "storage.", shape[1:], "short_mwh")

    def findings(self) -> Iterator[Finding]:
        stores, stated = self.stores, self.stated
        before_mwh, after_mwh = self.levels.lowest_mwh
        follows_mwh = before_mwh + self.hours * (stores.inflow_mw - stated.spill_mw) - self._drawn_mwh
        misstated_mwh = np.zeros(after_mwh.shape)
        misstated_mwh[-1] = np.abs(stated.short_mwh - np.maximum(stores.end_mwh - after_mwh[-1], 0.0))
        yield from self._range_findings()
        yield from self._wherever(np.abs(after_mwh - follows_mwh), "its level is {:.6g} MWh off what its output leaves")
        yield from self._wherever(stated.spill_mw - stores.inflow_mw, "spills {:.6g} MW more than flows in")
        yield from self._wherever(-stated.spill_mw, "spills −{:.6g} MW")
        yield from self._wherever(misstated_mwh, "what it lacks of its end level is misstated by {:.6g} MWh")

    def outside_findings(self, declared: Declared) -> Iterator[Finding]:
        """The end level belongs to the horizon that was solved, which outputs do not show."""
        return self._range_findings(np.cumsum(self.tolerance_mwh, axis=0))

    def _range_findings(self, tolerance_mwh: Floats | None = None) -> Iterator[Finding]:
        for excess_mwh, what in (
            (self.stores.min_mwh - self.levels.highest_mwh[1], "gives {:.6g} MWh more than it holds"),
            (self.levels.lowest_mwh[1] - self.stores.energy_mwh, "takes {:.6g} MWh more than it has room for"),
        ):
            yield from self._wherever(excess_mwh, what, tolerance_mwh)

    def _wherever(self, excess: Floats, what: str, tolerance: Floats | None = None) -> Iterator[Finding]:
        tolerance = self.tolerance_mwh if tolerance is None else tolerance
        per_mw = float(self.hours.sum())
        return breaches(self.problem, "storage", excess, what.format, tolerance, names=self.names, per_mw=per_mw)

    def penalty(self) -> float:
        return self.stores.shortfall_cost * float(self.stated.short_mwh.sum())

    def add_to(self, lagrangian: Lagrangian) -> None:
        """value·(level − level before − hours·(inflow − spill) + what the output draws), for any value."""
        stores, value = self.stores, self.stated.value_per_mwh
        per_mw = value * self.hours
        lagrangian.per_mw[:, stores.unit] += per_mw / stores.discharge_efficiency
        lagrangian.per_drawn_mw = np.zeros(lagrangian.per_mw.shape)
        lagrangian.per_drawn_mw[:, stores.unit] = per_mw * (stores.charge_efficiency - 1 / stores.discharge_efficiency)
        lagrangian.constant -= float((np.maximum(per_mw, 0.0) * stores.inflow_mw).sum())
        lagrangian.slack += float((np.abs(value) * self.tolerance_mwh).sum())

        at_start, at_end = (0.0, 0.0) if lagrangian.per_level_mwh is None else lagrangian.per_level_mwh
        per_level_mwh = value + at_end
        per_level_mwh[:-1] += (at_start - value)[1:]
        lagrangian.constant += float((at_start - value)[0] @ self.initial_mwh)
        corners_mwh = np.array(
            [stores.min_mwh, stores.energy_mwh, stores.end_mwh.clip(stores.min_mwh, stores.energy_mwh)]
        )
        at_corners = per_level_mwh * corners_mwh[:, None]
        at_corners[:, -1] += stores.shortfall_cost * np.maximum(stores.end_mwh - corners_mwh, 0.0)
        lagrangian.constant += float(at_corners.min(axis=0).sum())

    def holds(self) -> Iterator[Hold]:
        stores, level_mwh = self.stores, self.stated.stored_mwh
        empty = level_mwh <= stores.min_mwh + self.tolerance_mwh
        full = (level_mwh >= stores.energy_mwh - self.tolerance_mwh) & self.can_charge
        at_end_level = level_mwh[-1] <= stores.end_mwh + self.tolerance_mwh[-1]
        price = by_unit(self.problem, stores.unit, np.abs(self.stated.value_per_mwh))
        for binding, stops_rise, stops_fall, idle_cause, clause in (
            ("empty", empty, False, "limit", "nothing is left in {}"),
            ("full", False, full, "limit", "there is no room left in {}"),
            (None, now_or_later(empty), False, "not_needed", "what is left in {} is all needed later"),
            (None, False, now_or_later(full), "not_needed", "the room left in {} is all needed later"),
            (None, at_end_level, False, "not_needed", "what is left in {} is kept for its end level"),
        ):
            rise, fall = (by_unit(self.problem, stores.unit, flags) for flags in (stops_rise, stops_fall))
            yield Hold(binding, rise, fall, idle_cause, "storage", clause.format, price)

    def warnings(self, count: int) -> Iterator[str]:
        end = self.problem.horizon.label(len(self.problem.horizon))
        for store in np.flatnonzero(self.stated.short_mwh > self.tolerance_mwh[-1]):
            yield (
                f"{end}: {self.names[store]} is {self.stated.short_mwh[store]:,.6g} MWh short of its end level of "
                f"{self.stores.end_mwh[store]:,.6g} MWh."
            )
