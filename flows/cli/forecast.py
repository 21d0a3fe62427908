"""`ed-engine forecast`."""

from typing import Annotated

from cyclopts import Parameter, validators

from flows.cli.options import CASE_HERE, CaseFile, Day
from flows.cli.terminal import print_table, warn


def forecast(
    case_file: CaseFile = CASE_HERE,
    *,
    date: Day = None,
    days: Annotated[int, Parameter(validator=validators.Number(gte=1, lte=3660))] = 28,
) -> None:
    """Forecast a day's demand from the days before it, and show how well that has worked.

    Parameters
    ----------
    date
        The day to forecast, by default the one after the demand ends. Its own demand is never used.
    days
        How many days before it to back-test on.
    """
    from ed_engine.inputs.case.loaded import check_days, load_case
    from ed_engine.inputs.forecast.backtest import backtest, day_after
    from ed_engine.inputs.forecast.demand import forecast_demand
    from ed_engine.model import Horizon
    from ed_engine.model.horizon import ONE_DAY

    case = load_case(case_file)
    history, aggregate = case.demand, case.settings.demand.aggregate
    day = date or day_after(history, case.timezone)
    check_days(day, day)
    horizon = Horizon.of_days(day, day, case.interval_s, case.timezone)
    rows = [(horizon.label(t), f"{mw:,.1f}") for t, mw in enumerate(forecast_demand(history, horizon, aggregate))]
    print_table(f"Forecast for {day}", ("Start", "Demand, MW"), rows)

    tested = backtest(history, day - days * ONE_DAY, day - ONE_DAY, case.interval_s, case.timezone, aggregate)
    if tested is None:
        warn(f"No back-test: none of the {days} days before {day} has demand for itself, the day and the week before.")
        return
    print_table(
        f"Back-test on {len(tested.days)} of the days from {tested.days[0]} to {tested.days[-1]}",
        ("Rule", "Mean absolute error, MW", "Of mean demand"),
        [
            (rule, f"{mw:,.1f}", f"{mw / tested.mean_demand_mw:.2%}" if tested.mean_demand_mw else "")
            for rule, mw in tested.mean_error_mw.items()
        ],
    )
