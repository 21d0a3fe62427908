"""The saving against another schedule, over the time that both cover."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Flags, Floats, InputError, Problem
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.totals import MONEY, MW, ratio, summed
from ed_engine.reports.page import Column, Table
from ed_engine.reports.words import amount, counted, day_spans, heading, listed, money, share, span

_SAME_LOSSES_RTOL = 1e-6
_SLIGHT_SHARE_OF_DEMAND = 1e-4


class OtherStretch(NamedTuple):
    """An unbroken stretch of the other schedule, priced on the case's curves."""

    problem: Problem
    output_mw: Floats  # [interval, unit]
    cost: Floats
    loss_mw: Floats
    findings: Sequence[Finding]
    notes: Sequence[str]


class Side(NamedTuple):
    """One schedule's totals over the time compared."""

    cost_by_day: dict[date, float]
    cost_by_plant: dict[str, float]
    energy_by_plant_mwh: dict[str, float]
    energy_mwh: dict[str, float]  # demand, loss, unserved and surplus

    @property
    def cost(self) -> float:
        return sum(self.cost_by_day.values())

    def add(
        self, days: Any, hours: Floats, names: Sequence[str], output_mw: Floats, cost: Floats, **mw: Floats
    ) -> None:
        additions: tuple[tuple[dict[Any, float], Any, Floats], ...] = (
            (self.cost_by_day, days.tolist(), cost.sum(axis=1)),
            (self.cost_by_plant, names, cost.sum(axis=0)),
            (self.energy_by_plant_mwh, names, hours @ output_mw),
            (self.energy_mwh, mw, np.array([hours @ values for values in mw.values()])),
        )
        for totals, keys, values in additions:
            for key, value in zip(keys, values.tolist(), strict=True):
                totals[key] = totals.get(key, 0.0) + value


@dataclass(frozen=True, eq=False)
class Saving:
    other_name: str
    ledger: Ledger
    is_compared: Flags  # by the ledger's intervals
    ours: Side
    theirs: Side
    findings: list[Finding]
    notes: list[str]

    @classmethod
    def of(cls, ledger: Ledger, other_name: str, stretches: Sequence[OtherStretch]) -> "Saving":
        is_compared, ours, theirs, findings = (
            np.zeros(len(ledger), bool),
            Side({}, {}, {}, {}),
            Side({}, {}, {}, {}),
            [],
        )
        for stretch in stretches:
            own, other = _common_time(ledger, stretch.problem)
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
        days = np.array(ledger.days)[ledger.day_of[at]]
        ours.add(days, ledger.hours[at], ledger.names, ledger.output_mw[at], ledger.cost[at], **powers_mw)
        notes = list(dict.fromkeys(note for stretch in stretches for note in stretch.notes))
        return cls(other_name, ledger, is_compared, ours, theirs, findings, notes)

    @property
    def saved(self) -> float:
        return self.theirs.cost - self.ours.cost

    def sentences(self, stale_days: Sequence[date]) -> list[str]:
        """The saving, then whatever makes it less than like for like."""
        said = [self._verdict()]
        if not self.is_compared.all():
            said.append(
                f"Only the {int(self.is_compared.sum()):,} of {counted(len(self.ledger), 'interval')} that both cover "
                f"are compared, on {day_spans(sorted(self.ours.cost_by_day))}."
            )
        said += filter(None, [_imbalance("This schedule", self.ours), _imbalance("The other", self.theirs)])
        if broken := [finding for finding in self.findings if finding.rule != "balance"]:
            rules = listed(list(dict.fromkeys(finding.rule for finding in broken)))
            said.append(f"The other breaks a limit {counted(len(broken), 'time')} ({rules}).")
        if stale := [day for day in stale_days if day in self.ours.cost_by_day]:
            said.append(f"This schedule is stale on {day_spans(stale)}, and the other is priced on today's inputs.")
        return said

    def _verdict(self) -> str:
        currency, other_cost = self.ledger.currency, self.theirs.cost
        if abs(self.saved) < 0.005:
            verdict = f"costs the same as {self.other_name}, {money(other_cost, currency)}"
        else:
            percent = f" ({share(abs(self.saved), abs(other_cost))})" if other_cost else ""
            verdict = (
                f"is {money(abs(self.saved), currency)}{percent} {'cheaper' if self.saved > 0 else 'dearer'} than "
                f"{self.other_name}: {money(self.ours.cost, '')} against {money(other_cost, currency)}"
            )
        our_loss, their_loss = self.ours.energy_mwh["loss"], self.theirs.energy_mwh["loss"]
        losses = f", with losses of {amount(our_loss)} against {amount(their_loss, 'MWh')}"
        if np.isclose(our_loss, their_loss, rtol=_SAME_LOSSES_RTOL):
            losses = ", at the same losses" if our_loss else ""
        return f"This schedule {verdict}{losses}."

    def by_day(self) -> Table:
        days = sorted(self.ours.cost_by_day)
        costs = self._costs(days, self.ours.cost_by_day, self.theirs.cost_by_day)
        shares = ratio(np.asarray(costs[2].values), np.abs(costs[1].values))
        percent = Column("Saving (%)", shares, ".1%", float(ratio(self.saved, abs(self.theirs.cost))))
        return Table("Saving by day", [Column("Day", days, total="Total"), *costs, percent])

    def by_plant(self) -> Table:
        ours, theirs = self.ours.cost_by_plant, self.theirs.cost_by_plant
        names = sorted(ours | theirs, key=lambda name: -abs(theirs.get(name, 0.0) - ours.get(name, 0.0)))
        energies = [
            summed(f"{whose} energy (MWh)", np.array([side.energy_by_plant_mwh.get(name, 0.0) for name in names]), MW)
            for whose, side in (("Our", self.ours), ("Other's", self.theirs))
        ]
        columns = [Column("Plant", names, total="Total"), *energies, *self._costs(names, ours, theirs)]
        return Table(
            "Saving by plant", columns, "The largest change first. A plant that runs more here saves less than 0."
        )

    def broken_limits(self) -> Table:
        groups: dict[tuple[str, str | None], list[Finding]] = {}
        for finding in self.findings:
            groups.setdefault((finding.rule, finding.unit), []).append(finding)
        keys = sorted(groups, key=lambda key: (key[0] == "balance", -len(groups[key])))
        columns = [
            Column("Rule", [rule for rule, _ in keys]),
            Column("Plant", [plant for _, plant in keys]),
            Column("Times", [len(groups[key]) for key in keys], ",.0f"),
            Column("The worst", [str(max(groups[key], key=lambda finding: finding.amount)) for key in keys]),
        ]
        return Table("Limits that the other schedule breaks", columns, "" if keys else "It keeps every rule.")

    def _costs(self, keys: Sequence[Any], ours: dict[Any, float], theirs: dict[Any, float]) -> list[Column]:
        our_cost, their_cost = (np.array([costs.get(key, 0.0) for key in keys]) for costs in (ours, theirs))
        named = {"Our cost": our_cost, "Other's cost": their_cost, "Saving": their_cost - our_cost}
        return [summed(heading(name, self.ledger.currency), values, MONEY) for name, values in named.items()]


def _common_time(ledger: Ledger, other: Problem) -> tuple[Flags, Flags]:
    """The intervals of each that lie between two shared edges with none of ours missing. Their lengths may differ."""
    shared_s = np.intersect1d(np.union1d(ledger.start_s, ledger.end_s), other.horizon.edges_s)
    our_span, their_span = (shared_s.searchsorted(at_s, "right") for at_s in (ledger.start_s, other.horizon.start_s))
    covered_s = np.bincount(our_span, ledger.end_s - ledger.start_s, len(shared_s) + 1)
    is_whole = np.zeros(len(covered_s), bool)
    is_whole[1:-1] = covered_s[1:-1] == np.diff(shared_s)
    return is_whole[our_span], is_whole[their_span]


def _add_stretch(side: Side, stretch: OtherStretch, chosen: Flags) -> None:
    problem, hydro = stretch.problem, stretch.problem.hydro
    output_mw = np.hstack([stretch.output_mw, hydro.output_mw])[chosen]
    demand_mw, loss_mw = problem.demand_mw[chosen], stretch.loss_mw[chosen]
    over_mw = output_mw.sum(axis=1) - demand_mw - loss_mw
    over_mw[np.abs(over_mw) <= TOLERANCE_MW] = 0.0
    side.add(
        problem.horizon.day[chosen],
        problem.horizon.hours[chosen],
        problem.fleet.names + hydro.names,
        output_mw,
        np.pad(stretch.cost[chosen], ((0, 0), (0, len(hydro.names)))),
        demand=demand_mw,
        loss=loss_mw,
        unserved=np.maximum(-over_mw, 0.0),
        surplus=np.maximum(over_mw, 0.0),
    )


def _findings_within(stretch: OtherStretch, chosen: Flags) -> list[Finding]:
    horizon = stretch.problem.horizon
    times = {None, *map(horizon.label, np.flatnonzero(chosen).tolist()), *map(str, np.unique(horizon.day[chosen]))}
    return [finding for finding in stretch.findings if finding.when in times]


def _imbalance(who: str, side: Side) -> str:
    unserved_mwh, surplus_mwh = side.energy_mwh["unserved"], side.energy_mwh["surplus"]
    parts = [
        f"{amount(mwh, 'MWh')} {what}" for mwh, what in ((unserved_mwh, "unserved"), (surplus_mwh, "in surplus")) if mwh
    ]
    if not parts:
        return ""
    is_slight = unserved_mwh + surplus_mwh < _SLIGHT_SHARE_OF_DEMAND * side.energy_mwh["demand"]
    weight = "under 0.01% of demand" if is_slight else "which the saving does not price"
    return f"{who} leaves {' and '.join(parts)}, {weight}."
