"""Bounds on weighted sums over units, which may be broken at a price, and water budgets, which may not."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ed_engine.audit.findings import Finding, misshapen
from ed_engine.audit.lagrangian import Lagrangian, priced
from ed_engine.audit.rules.limit_meter import Meter
from ed_engine.audit.rules.rule import Declared, Hold, Rule, by_unit
from ed_engine.model import Flags, Floats, LimitUse, Problem

_WORTH_A_WORD_MWH = 0.01


class Limits(Rule):
    @staticmethod
    def applies(problem: Problem) -> bool:
        return bool(problem.limits)

    @cached_property
    def meters(self) -> list[Meter]:
        return [Meter(self.problem, self.envelope, self.solution.output_mw, limit) for limit in self.problem.limits]

    def _uses(self) -> Iterator[tuple[Meter, LimitUse]]:
        return zip(self.meters, self.solution.limits, strict=True)

    @property
    def is_convex(self) -> bool:
        return not any(
            ((meter.quad > 0).any() and np.isfinite(meter.limit.lower).any())
            or ((meter.quad < 0).any() and np.isfinite(meter.limit.upper).any())
            for meter in self.meters
        )

    def malformed(self) -> Iterator[Finding]:
        if len(self.solution.limits) != len(self.meters):
            yield Finding("shape", f"the use of {len(self.solution.limits)} limits is stated, not {len(self.meters)}")
            return
        for meter, use in self._uses():
            yield from misshapen(use, f"{meter.limit.name}.", meter.limit.upper.shape, "value", "violation", "dual")

    def findings(self) -> Iterator[Finding]:
        for meter, use in self._uses():
            yield from _breaches(meter, use.violation)
            outside = np.maximum(np.maximum(meter.above, meter.below), 0.0)
            yield from _wherever(meter, np.abs(use.value - meter.value), "its use is misstated by {}")
            yield from _wherever(meter, np.maximum(use.violation - outside, -use.violation), "its breach is off by {}")

    def outside_findings(self, declared: Declared) -> Iterator[Finding]:
        for meter in self.meters:
            yield from _breaches(meter, declared.violation.get(meter.limit.name, 0.0))

    def penalty(self) -> float:
        soft = ((meter, use) for meter, use in self._uses() if not meter.limit.is_water_budget)
        return sum(meter.limit.violation_cost * float(use.violation @ meter.priced_h) for meter, use in soft)

    def add_to(self, lagrangian: Lagrangian) -> None:
        while_on, per_mw2 = np.zeros((2, *self.problem.online.shape))
        budget_value = np.full(while_on.shape, np.nan)
        for meter, use in self._uses():
            dual = _usable_dual(meter, use)
            lagrangian.constant -= priced(dual * meter.priced_h, np.where(dual > 0, meter.upper, meter.limit.lower))
            lagrangian.slack += float(np.abs(dual) * meter.priced_h @ meter.tolerance)
            per_rate = dual[meter.period, None] * self.hours
            while_on[:, meter.units] += per_rate * meter.const
            lagrangian.per_mw[:, meter.units] += per_rate * meter.linear
            per_mw2[:, meter.units] += per_rate * meter.quad
            if meter.limit.is_water_budget:
                budget_value[:, meter.units] = dual[meter.period, None]
        lagrangian.while_on = lagrangian.while_on + while_on
        lagrangian.per_mw2 = lagrangian.per_mw2 + per_mw2
        lagrangian.budget_value = budget_value

    def holds(self) -> Iterator[Hold]:
        spent, water_price = np.zeros(self.problem.online.shape, bool), np.zeros(self.problem.online.shape)
        for meter, use in self._uses():
            per_mwh = np.abs(use.dual[meter.period, None] * meter.slope)
            if meter.limit.is_water_budget:
                spent[:, meter.units] = meter.at_upper
                water_price[:, meter.units] = per_mwh
            else:
                yield from _holds(meter, per_mwh)
        yield Hold("water", spent, False, "limit", "water", "the day's water is spent at {}".format, water_price)

    def warnings(self, count: int) -> Iterator[str]:
        for meter, use in self._uses():
            violation = use.violation[: meter.period[count - 1] + 1]
            if times := int((violation > meter.tolerance[: len(violation)]).sum()):
                worst = int(violation.argmax())
                when = meter.label(worst)
                when += f", the worst of {times:,} {meter.limit.per}s" if times > 1 else ""
                side = "above its maximum" if meter.above[worst] > 0 else "below its minimum"
                yield f"{when}: the limit {meter.limit.name} is broken, at {meter.amount(violation[worst])} {side}."

    def remarks(self, count: int) -> Iterator[str]:
        for meter in (meter for meter in self.meters if meter.limit.is_water_budget):
            left_mwh = (meter.limit.upper - meter.value)[: meter.period[count - 1] + 1]
            for day in np.flatnonzero((np.abs(left_mwh) > _WORTH_A_WORD_MWH) & np.isfinite(left_mwh)).tolist():
                plant, amount = f"{meter.label(day)}: {meter.limit.name}", meter.amount(abs(left_mwh[day]))
                if left_mwh[day] > 0:
                    yield f"{plant} leaves {amount} of the day's water unspent."
                else:
                    yield f"{plant} cannot run low enough for the day's water, and uses {amount} more."


def _holds(meter: Meter, per_mwh: Floats) -> Iterator[Hold]:
    limit, fleet = meter.limit, meter.problem.fleet
    fuels = {fleet.fuels[unit] for unit in meter.units} - {""}
    subject = {"fuel": fuels.pop() if len(fuels) == 1 else "fuel", "co2": "CO2", "online": "units on"}
    title = f"the limit {limit.name}" + (f", on {subject[limit.of]}," if limit.of in subject else "")

    def hold(binding: str | None, rise: Flags, fall: Flags, verb: str, price: Floats | float) -> Iterator[Hold]:
        if rise.any() or fall.any():
            rise, fall, prices = (by_unit(meter.problem, meter.units, own) for own in (rise, fall, price))
            yield Hold(binding, rise, fall, "limit", "limit", lambda units: f"{title} {verb} {units}", prices)

    online, nowhere = meter.envelope.switching.online[:, meter.units], np.zeros(per_mwh.shape, bool)
    counts, relieves = online & (meter.slope > 0), online & (meter.slope < 0)
    yield from hold("limit", (meter.at_upper & counts) | (meter.at_lower & relieves), nowhere, "holds back", per_mwh)
    yield from hold("limit", nowhere, (meter.at_lower & counts) | (meter.at_upper & relieves), "props up", per_mwh)
    if meter.problem.commitment:
        # No dual tells what a start or a stop would save, so a limit that bars one outranks every other hold.
        yield from hold(None, ~online & meter.has_no_room_for_start, nowhere, "leaves no room to start", np.inf)
        yield from hold(None, nowhere, online & meter.at_lower & (meter.const > 0), "keeps on", np.inf)


def _usable_dual(meter: Meter, use: LimitUse) -> Floats:
    """Within the price of breaking the limit, and only on a side that has a bound."""
    cost = meter.limit.violation_cost
    lowest = np.where(np.isfinite(meter.limit.lower), -cost, 0.0)
    return np.clip(use.dual, lowest, np.where(np.isfinite(meter.upper), cost, 0.0))


def _breaches(meter: Meter, violation: Floats | float) -> Iterator[Finding]:
    if meter.limit.is_water_budget:
        yield from _wherever(meter, meter.above, "uses {} more than the day's water")
    else:
        yield from _wherever(meter, meter.above - violation, "is {} above its maximum")
        yield from _wherever(meter, meter.below - violation, "is {} below its minimum")


def _wherever(meter: Meter, excess: Floats, what: str) -> Iterator[Finding]:
    rule = "water" if meter.limit.is_water_budget else "limit"
    for period in np.flatnonzero(excess > meter.tolerance).tolist():
        amount, per_mw = float(excess[period]), float(meter.per_mw[period])
        yield Finding(rule, what.format(meter.amount(amount)), meter.label(period), meter.limit.name, amount, per_mw)
