"""The stored binding limits, gathered into the few that a reader tells apart."""

from typing import NamedTuple

import numpy as np

from ed_engine.audit.explain.binding import LIMITS
from ed_engine.model import Floats
from ed_engine.reports.costs.ledger import ABSENT, Ledger

RAMPS = ("ramp_up", "ramp_down", "ramp_up_ahead", "ramp_down_ahead", "startup", "shutdown")


class LimitClass(NamedTuple):
    name: str
    limits: tuple[str, ...]
    colour: str
    mark: str = ""


CLASSES = (
    LimitClass("At maximum", ("maximum", "available"), "#1f5f99", "▲"),
    LimitClass("Derated", ("derate",), "#8e6bb0", "△"),
    LimitClass("Ramp-limited", RAMPS, "#e08a1e", "◆"),
    LimitClass("Holding reserve", ("reserve",), "#3fa7a0", "R"),
    LimitClass("Water-limited", ("water",), "#56b4e9", "W"),
    LimitClass("At a zone or valve point", ("prohibited_zone", "valve_point"), "#b5838d", "●"),
    LimitClass("Free to move", ("none",), "#8cc7a1"),
    LimitClass("At minimum", ("minimum",), "#b9cde0", "▼"),
    LimitClass("Fixed", ("fixed",), "#8a96a3", "="),
    LimitClass("Off", ("off",), "#e3e3e3"),
    LimitClass("On outage", ("outage",), "#d1242f", "×"),
)
_PLACE_OF = {limit: place for place, limit_class in enumerate(CLASSES) for limit in limit_class.limits}
CLASS_OF_LIMIT = np.array([_PLACE_OF[limit] for limit in LIMITS])


def hours_by_class(ledger: Ledger) -> Floats:
    """[plant, class]"""
    hours = np.array([np.bincount(codes, ledger.hours, ABSENT + 1)[:ABSENT] for codes in ledger.binding.T])
    return np.asarray(hours @ np.eye(len(CLASSES))[CLASS_OF_LIMIT])
