"""Prices that stand out, and the limits behind them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.reports.binding import RAMPS
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page.table import ratio
from ed_engine.reports.words import counted, listed, per_mwh

SPIKE_TIMES_MEDIAN = 2
_MOST_TIMES_AVERAGE = 5
_MOST_EXPLAINED = 3
_ROUNDING = 1e-6

# What keeps a cheaper unit from rising, and what keeps a dearer one from falling.
_HOLDS_DOWN = {
    ("ramp_up",): "the ramp-up limit of {} allows no faster rise",
    ("ramp_down_ahead",): "the ramp-down limit of {} allows no more output ahead of the fall that follows",
    ("startup", "shutdown"): "the start-up or shut-down limit of {} allows no more output",
}
_HOLDS_UP = {
    ("ramp_down",): "the ramp-down limit of {} allows no faster fall",
    ("ramp_up_ahead",): "the ramp-up limit of {} calls for output now, ahead of the rise that follows",
}


@dataclass(frozen=True, eq=False)
class Prices:
    ledger: Ledger
    rules: Sequence[Callable[[int], str]]  # each gives a clause for an interval whose price it moves

    @cached_property
    def is_penalty(self) -> Flags:
        """Intervals whose price is a shortfall's penalty, their own or one that a ramp carries over."""
        ledger = self.ledger
        return ledger.is_unbalanced | (np.abs(ledger["price"]) >= self.penalty_from[ledger.day_of])

    @cached_property
    def penalty_from(self) -> Floats:
        """By day, the price that no fuel explains. The lesser penalties default to a tenth of lost load's."""
        records = self.ledger.records
        lost_load_cost = np.array([record.lost_load_cost for record in records])
        share = 1 / 20 if any(record.is_short for record in records) else 1 / 2
        return np.asarray(np.maximum(lost_load_cost * share, 2 * self._dearest))

    def without_penalties(self, prices: Floats) -> Floats:
        """Prices of any kind by interval, with NaN where one is of a penalty's size."""
        return np.where((self.penalty_from[self.ledger.day_of] > np.abs(prices).T).T, prices, np.nan)

    @cached_property
    def median(self) -> float:
        ordinary = self.ledger["price"][~self.is_penalty & (self.ledger["price"] > _ROUNDING)]
        return float(np.median(ordinary)) if len(ordinary) else np.inf

    @cached_property
    def is_negative(self) -> Flags:
        return ~self.ledger.is_unbalanced & (self.ledger["price"] < -_ROUNDING)

    @cached_property
    def is_spike(self) -> Flags:
        """Far above the usual, or driven by a ramp above what any unit costs."""
        ledger = self.ledger
        price = self.ledger["price"]
        is_above_costs = (price > self._dearest * (1 + _ROUNDING) + _ROUNDING) & ledger.held_by(*RAMPS).any(axis=1)
        return np.asarray(~ledger.is_unbalanced & ((price > SPIKE_TIMES_MEDIAN * self.median) | is_above_costs))

    @cached_property
    def _dearest(self) -> float:
        """The highest marginal cost in sight. A unit that is free to move runs where its own equals the price."""
        ledger = self.ledger
        is_free = ledger.held_by("none") & (ledger.kinds == "thermal") & ~ledger.is_unbalanced[:, None]
        marginal = np.where(is_free, ledger["price"][:, None], 0.0).max(axis=0)
        # A price far above the unit's average cost holds a penalty from elsewhere.
        marginal = np.minimum(marginal, _MOST_TIMES_AVERAGE * ratio(ledger.plant_cost, ledger.plant_energy_mwh))
        return float(np.fmax.reduce([0.0, *marginal, *ratio(ledger.plant_cost, ledger.capacity_mwh)]))

    @cached_property
    def _ramp_value(self) -> Floats:
        return np.asarray(self.ledger.plants.by_interval("ramp_value", np.float32(0)))

    def explanations(self) -> list[tuple[str, list[str]]]:
        """For negative prices and for spikes: a sentence, and the most extreme of them explained."""
        price = self.ledger["price"]
        unit = per_mwh(self.ledger.currency)
        said = []
        for chosen, what in ((self.is_negative, "is negative"), (self.is_spike, "spikes")):
            if count := int(chosen.sum()):
                peaks = self._peaks(chosen)[:_MOST_EXPLAINED]
                text = f"The price {what} in {counted(count, 'interval')}"
                if what == "spikes" and np.isfinite(self.median):
                    text += f", against a median of {self.median:,.2f} {unit}"
                details = [f"{self.ledger.label(t)}, {price[t]:,.2f} {unit}: {self.reason(t)}" for t in sorted(peaks)]
                said.append((f"{text}.{' The most extreme:' if count > len(peaks) else ''}", details))
        return said

    def reason(self, t: int) -> str:
        is_negative = self.ledger["price"][t] < 0
        ramps = [
            clause.format(names)
            for limits, clause in (_HOLDS_UP if is_negative else _HOLDS_DOWN).items()
            if (names := self._names(t, limits))
        ]
        free = self._names(t, ("none",))
        if rules := [clause for rule in self.rules if (clause := rule(t))]:
            return f"{'; '.join(rules + ramps)}."
        if not ramps:
            if self.is_penalty[t]:
                return "one more MW of demand would add to a shortfall, and to its penalty."
            if not free:
                return "every unit is at a limit, and no ramp is behind it."
            if is_negative:
                return f"the cost of {free} falls as output rises. No ramp is behind it."
            return f"the cheaper plants can give no more, so one more MW comes from {free}. No ramp is behind it."
        if self.is_penalty[t]:
            effect = "That ramp carries over the penalty on a shortfall or surplus nearby."
        elif is_negative:
            effect = "More demand here would ease that ramp, and save money in other intervals."
        else:
            effect = f"One more MW comes from {free}." if free else "One more MW costs money in other intervals too."
        return f"{'; '.join(ramps)}. {effect}"

    def _peaks(self, chosen: Flags) -> list[int]:
        """The most extreme interval of each spell, the largest first."""
        size = np.abs(self.ledger["price"])
        return sorted(
            (int(spell[size[spell].argmax()]) for spell in self.ledger.spells(chosen)), key=lambda t: -size[t]
        )

    def _names(self, t: int, limits: tuple[str, ...]) -> str:
        """Those whose ramp has the highest shadow price come first."""
        ledger = self.ledger
        plants = np.flatnonzero(ledger.held_by(*limits, at=t))
        value = np.nan_to_num(self._ramp_value[t : t + 2, plants]).sum(axis=0)
        names = [ledger.names[plant] for plant in plants[np.argsort(-value, kind="stable")]]
        return listed(names, 4) if names else ""
