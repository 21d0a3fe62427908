"""The horizon that a one-off question is asked on."""

from datetime import date, timedelta

from ed_engine.inputs.case.loaded import Case, check_days
from ed_engine.model import Horizon, Problem

_DAYS = 7


def first_week(case: Case, first: date | None, last: date | None) -> Problem:
    """With no last day it ends after a week, or sooner where the demand ends or the fleet changes."""
    if last is None:
        first_day, last_with_demand = case.days(first)
        check_days(first_day, first_day)
        week = Horizon.of_days(first_day, first_day + timedelta(days=_DAYS - 1), case.interval_s, case.timezone)
        last_alike = case.stretches(week)[0].day[-1].item()
        last = last_alike if last_alike < last_with_demand else None
    return case.whole_problem(first, last)
