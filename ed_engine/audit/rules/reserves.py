"""Each reserve product is held by units that could deliver it, or its shortfall is paid for."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches, misshapen
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.reserve_bound import add_reserves
from ed_engine.audit.rules.reserve_room import Room
from ed_engine.audit.rules.rule import Declared, Hold, Rule
from ed_engine.audit.switching import now_or_later
from ed_engine.audit.words import at_worst
from ed_engine.model import Flags, Floats, HeldReserve, Problem, ReserveProduct

_EVERY_SET_UP_TO = 8  # products in one direction; of more, only each alone, each pair and all together are tried


class Reserves(Rule):
    @staticmethod
    def applies(problem: Problem) -> bool:
        return bool(problem.reserves)

    @cached_property
    def room(self) -> Room:
        return Room(self.problem, self.solution, self.envelope)

    @cached_property
    def held_mw(self) -> Floats:
        """[product, interval, unit]"""
        return np.array([held.held_mw for held in self.solution.reserves])

    def _products(self) -> Iterator[tuple[ReserveProduct, HeldReserve]]:
        return zip(self.problem.reserves, self.solution.reserves, strict=True)

    def malformed(self) -> Iterator[Finding]:
        asked, stated = len(self.problem.reserves), len(self.solution.reserves)
        if asked != stated:
            yield Finding("reserve", f"the schedule holds {stated} of the case's {asked} reserve products")
            return
        for product, held in self._products():
            prefix = f"{product.name}."
            yield from misshapen(held, prefix, self.problem.online.shape, "held_mw")
            yield from misshapen(held, prefix, self.problem.demand_mw.shape, "required_mw", "short_mw", "price")

    def findings(self) -> Iterator[Finding]:
        for ceiling in self.room.ceilings:
            excess_mw = np.einsum("pt,ptu->tu", ceiling.products, self.held_mw) - np.maximum(ceiling.room_mw, 0.0)
            what = f"holds {{:.6g}} MW more reserve than {ceiling.what}"
            yield from breaches(self.problem, "reserve", excess_mw, what.format, ceiling.tolerance_mw)
        for (product, held), may_hold in zip(self._products(), self.room.may_hold, strict=True):
            required_mw = self.room.required_mw(product)
            for excess_mw, what in (
                (held.held_mw * ~may_hold, "holds {mw:.6g} MW of {title} that it cannot provide"),
                (-held.held_mw, "holds −{mw:.6g} MW of {title}"),
                (-held.short_mw, "the shortfall of {title} is −{mw:.6g} MW"),
                (np.abs(held.required_mw - required_mw), "the need for {title} is misstated by {mw:.6g} MW"),
                (required_mw - held.held_mw.sum(axis=1) - held.short_mw, "{title} is {mw:.6g} MW short"),
            ):
                yield from breaches(self.problem, "reserve", excess_mw, _about(product, what))

    def outside_findings(self, declared: Declared) -> Iterator[Finding]:
        """The products can all be held exactly when each set of them needs no more than the units can give that set."""
        problem = self.problem
        needed_mw = np.array([self.room.required_mw(product) for product in problem.reserves])
        excused_mw = np.zeros(len(problem.horizon)) if declared.reserve_short_mw is None else declared.reserve_short_mw
        if excused_mw.ndim == 2:
            needed_mw, excused_mw = needed_mw - excused_mw.T, np.zeros(len(excused_mw))
        for products in (np.flatnonzero(self.room.is_up).tolist(), np.flatnonzero(~self.room.is_up).tolist()):
            sizes = range(1, len(products) + 1) if len(products) <= _EVERY_SET_UP_TO else (1, 2, len(products))
            if sets := [chosen for size in sizes for chosen in combinations(products, size)]:
                most_mw = [self.room.most_mw(chosen).sum(axis=1) for chosen in sets]
                short_mw = np.array([needed_mw[list(chosen)].sum(axis=0) for chosen in sets]) - most_mw - excused_mw
                for t in np.flatnonzero(short_mw.max(axis=0) > TOLERANCE_MW * len(problem.fleet)).tolist():
                    amount = float(short_mw[:, t].max())
                    title = " with ".join(_title(problem.reserves[p]) for p in sets[short_mw[:, t].argmax()])
                    yield Finding(
                        "reserve", f"{title} is {amount:.6g} MW short", problem.horizon.label(t), None, amount
                    )

    def penalty(self) -> float:
        hours = self.problem.horizon.hours
        return sum(product.shortfall_cost * float(held.short_mw @ hours) for product, held in self._products())

    def add_to(self, lagrangian: Lagrangian) -> None:
        add_reserves(lagrangian, self.room)

    def holds(self) -> Iterator[Hold]:
        clause = "reserve is held on {}".format
        yield Hold(
            "reserve", *self._is_tight("output", "energy"), "reserve", "reserve", clause, None, self._needed_mw()
        )
        # Energy that is spent now is missing from all the reserve that it was to back later.
        stops_rise, stops_fall = (now_or_later(flags) for flags in self._is_tight("energy"))
        yield Hold(None, stops_rise, stops_fall, kind="reserve", clause=clause)

    def _is_tight(self, *moving_with: str) -> tuple[Flags, Flags]:
        """Where a unit has no room to spare for a product that has a price: upward, and downward."""
        is_tight = np.zeros(self.held_mw.shape, bool)
        for ceiling in (ceiling for ceiling in self.room.ceilings if ceiling.moves_with in moving_with):
            spare_mw = ceiling.room_mw - np.einsum("pt,ptu->tu", ceiling.products, self.held_mw)
            is_tight |= (ceiling.products[:, :, None] > 0) & (spare_mw <= 2 * ceiling.tolerance_mw)
        has_price = np.array([held.price for held in self.solution.reserves]) > 0
        is_tight &= (self.held_mw > TOLERANCE_MW) & has_price[:, :, None]
        return np.asarray(is_tight[self.room.is_up].any(axis=0)), np.asarray(is_tight[~self.room.is_up].any(axis=0))

    def _needed_mw(self) -> Floats:
        """Of upward reserve. What is held beyond the requirement is only spare capacity."""
        total_mw = self.held_mw.sum(axis=2)
        required_mw = np.array([held.required_mw for held in self.solution.reserves])
        share = np.divide(required_mw, total_mw, out=np.ones(total_mw.shape), where=total_mw > required_mw)
        return np.asarray((self.held_mw * share[:, :, None])[self.room.is_up].sum(axis=0))

    def warnings(self, count: int) -> Iterator[str]:
        for product, held in self._products():
            if times := int((held.short_mw[:count] > TOLERANCE_MW).sum()):
                worst = int(held.short_mw[:count].argmax())
                yield (
                    f"{at_worst(self.problem, worst, times)}: {_title(product)} is {held.short_mw[worst]:,.6g} MW "
                    f"short of {held.required_mw[worst]:,.6g} MW."
                )


def _title(product: ReserveProduct) -> str:
    return "reserve" if product.is_spinning else f"the reserve {product.name}"


def _about(product: ReserveProduct, what: str) -> Callable[[float], str]:
    return lambda mw: what.format(mw=mw, title=_title(product))
