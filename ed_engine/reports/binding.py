"""The stored binding limits, gathered into the few that a reader tells apart."""

from collections.abc import Iterable
from typing import NamedTuple

from ed_engine.reports.ledger import Ledger

RAMPS = ("ramp_up", "ramp_down", "ramp_up_ahead", "ramp_down_ahead", "startup", "shutdown")


class BindingClass(NamedTuple):
    name: str
    limits: tuple[str, ...]
    colour: str
    mark: str = ""


_HIGH = (
    BindingClass("At maximum", ("maximum", "available"), "#1f5f99", "▲"),
    BindingClass("Derated", ("derate",), "#8e6bb0", "△"),
    BindingClass("Ramp-limited", RAMPS, "#e08a1e", "◆"),
)
_LOW = (
    BindingClass("At a zone or valve point", ("prohibited_zone", "valve_point"), "#b5838d", "●"),
    BindingClass("Free to move", ("none",), "#8cc7a1"),
    BindingClass("At minimum", ("minimum",), "#b9cde0", "▼"),
    BindingClass("Fixed", ("fixed",), "#8a96a3", "="),
    BindingClass("Off", ("off",), "#e3e3e3"),
    BindingClass("On outage", ("outage",), "#d1242f", "×"),
)


def binding_classes(ledger: Ledger, of_rules: Iterable[BindingClass]) -> list[BindingClass]:
    """Those that occur. A limit that no class names is a class of its own."""
    classes = [*_HIGH, *of_rules, *_LOW]
    named = {limit for each in classes for limit in each.limits}
    others = [limit for limit in ledger.binding_codes if limit and limit not in named]
    classes += [BindingClass(limit.replace("_", " ").capitalize(), (limit,), "#7d7f4f") for limit in others]
    return [each for each in classes if ledger.binding_codes.keys() & each.limits]
