"""The saving against another schedule, over the time that both cover."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Flags, Floats, Horizon, InputError
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.words import span


class OtherStretch(Protocol):
    """An unbroken stretch of the other schedule, priced on the case's curves."""

    @property
    def horizon(self) -> Horizon: ...
    @property
    def names(self) -> Sequence[str]: ...
    @property
    def demand_mw(self) -> Floats: ...
    @property
    def output_mw(self) -> Floats: ...
    @property
    def cost(self) -> Floats: ...
    @property
    def loss_mw(self) -> Floats: ...
    @property
    def findings(self) -> Sequence[Finding]: ...
    @property
    def notes(self) -> Sequence[str]: ...


class Side:
    """One schedule's totals over the time compared."""

    def __init__(self) -> None:
        self.cost_by_day: Any = Counter()
        self.cost_by_plant: Any = Counter()
        self.energy_by_plant_mwh: Any = Counter()
        self.energy_mwh: Any = Counter()  # demand, loss, unserved and surplus

    @property
    def cost(self) -> float:
        return float(self.cost_by_day.total())

    def add(self, days: Any, hours: Floats, names: Sequence[str], output: Floats, cost: Floats, **mw: Floats) -> None:
        self.cost_by_day.update({day: cost[days == day].sum() for day in set(days.tolist())})
        self.cost_by_plant.update(dict(zip(names, cost.sum(axis=0), strict=True)))
        self.energy_by_plant_mwh.update(dict(zip(names, hours @ output, strict=True)))
        self.energy_mwh.update({name: hours @ values for name, values in mw.items()})


@dataclass(frozen=True, eq=False)
class Saving:
    other_name: str
    is_compared: Flags  # by the ledger's intervals
    ours: Side
    theirs: Side
    findings: list[Finding]
    notes: list[str]

    @classmethod
    def of(cls, ledger: Ledger, other_name: str, stretches: Sequence[OtherStretch]) -> "Saving":
        is_compared = np.zeros(len(ledger), bool)
        ours = Side()
        theirs = Side()
        findings = []
        for stretch in stretches:
            own, other = _common_time(ledger, stretch.horizon)
            is_compared |= own
            _add_stretch(theirs, stretch, other)
            findings += _findings_within(stretch, other)
        if not is_compared.any():
            raise InputError(
                f"{other_name} covers no whole interval of the days stored, {span(ledger.days[0], ledger.days[-1])}. "
                "Check its dates and its time zone."
            )
        at = np.flatnonzero(is_compared)
        powers_mw = {name: ledger[f"{name}_mw"][at] for name in ("demand", "loss", "unserved", "surplus")}
        days = np.array(ledger.days, "datetime64[D]")[ledger.day_of[at]]
        ours.add(days, ledger.hours[at], ledger.names, ledger.output_mw[at], ledger.cost[at], **powers_mw)
        notes = list(dict.fromkeys(note for stretch in stretches for note in stretch.notes))
        return cls(other_name, is_compared, ours, theirs, findings, notes)

    @property
    def saved(self) -> float:
        return self.theirs.cost - self.ours.cost


def _common_time(ledger: Ledger, other: Horizon) -> tuple[Flags, Flags]:
    """The intervals of each that lie between two shared edges with none of ours missing. Their lengths may differ."""
    shared_s = np.intersect1d(np.union1d(ledger.start_s, ledger.end_s), other.edges_s)
    our_span, their_span = (shared_s.searchsorted(at_s, "right") for at_s in (ledger.start_s, other.start_s))
    covered_s = np.bincount(our_span, ledger.end_s - ledger.start_s, len(shared_s) + 1)
    is_whole = np.zeros(len(covered_s), bool)
    is_whole[1:-1] = covered_s[1:-1] == np.diff(shared_s)
    return is_whole[our_span], is_whole[their_span]


def _add_stretch(side: Side, stretch: OtherStretch, chosen: Flags) -> None:
    output_mw = stretch.output_mw[chosen]
    demand_mw = stretch.demand_mw[chosen]
    loss_mw = stretch.loss_mw[chosen]
    over_mw = output_mw.sum(axis=1) - demand_mw - loss_mw
    over_mw[np.abs(over_mw) <= TOLERANCE_MW] = 0.0
    side.add(
        stretch.horizon.day[chosen],
        stretch.horizon.hours[chosen],
        stretch.names,
        output_mw,
        stretch.cost[chosen],
        demand=demand_mw,
        loss=loss_mw,
        unserved=np.maximum(-over_mw, 0.0),
        surplus=np.maximum(over_mw, 0.0),
    )


def _findings_within(stretch: OtherStretch, chosen: Flags) -> list[Finding]:
    horizon = stretch.horizon
    times = {None, *map(horizon.label, np.flatnonzero(chosen).tolist()), *map(str, np.unique(horizon.day[chosen]))}
    return [finding for finding in stretch.findings if finding.when in times]
