"""Renewables, reserve and commitment: a sentence and a chart each, where the range has them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ed_engine.model import Flags, Ints
from ed_engine.reports.costs.charts import over_time
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.periods import Periods
from ed_engine.reports.costs.prices import Prices
from ed_engine.reports.page import Chart
from ed_engine.reports.page.colours import ACCENT, BAD, BY_KIND, INK, PALE, WARNING
from ed_engine.reports.words import amount, between, counted, listed, money, per_mwh, share

_HEIGHT_PX = 240
_LEAST_PRICE = 0.005


class Option(NamedTuple):
    title: str
    text: str
    charts: list[Chart]


def options_of(periods: Periods, prices: Prices) -> Iterator[Option]:
    ledger = periods.ledger
    if (ledger.kinds == "renewable").any():
        yield Option("Renewables", _renewables_text(ledger), [_renewables_chart(periods)])
    if ledger["reserve_required_mw"].any():
        yield Option("Spinning reserve", _reserve_text(ledger), list(_reserve_charts(periods, prices)))
    if ledger.has_commitment:
        yield Option("Units on and off", _commitment_text(ledger), _commitment_charts(periods))


def _chart(title: str, periods: Periods, unit: str, *traces: dict[str, object], caption: str | None = None) -> Chart:
    layout = over_time(periods, unit) | {"showlegend": len(traces) > 1}
    return Chart(title, list(traces), layout, periods.averaged if caption is None else caption, _HEIGHT_PX)


def _renewables_text(ledger: Ledger) -> str:
    used_mwh, curtailed_mwh = ledger.energy_mwh("renewable_mw"), ledger.energy_mwh("curtailed_mw")
    text = f"Renewables give {amount(used_mwh, 'MWh')}, {share(used_mwh, ledger.energy_mwh('demand_mw'))} of demand."
    by_plant_mwh = (ledger.by_plant("available_mwh") - ledger.by_plant("energy_mwh")) * (ledger.kinds == "renewable")
    most = [ledger.names[plant] for plant in np.argsort(-by_plant_mwh)[:3] if by_plant_mwh[plant] > 1e-3]
    if not most:
        return f"{text} None is curtailed."
    return (
        f"{text} {amount(curtailed_mwh, 'MWh')} is curtailed, {share(curtailed_mwh, used_mwh + curtailed_mwh)} of what "
        f"was available, and most at {listed(most)}."
    )


def _renewables_chart(periods: Periods) -> Chart:
    used = periods.bars("Used", periods.mean(periods.ledger["renewable_mw"]), BY_KIND["renewable"][0])
    curtailed = periods.bars("Curtailed", periods.mean(periods.ledger["curtailed_mw"]), WARNING)
    return _chart("Used and curtailed", periods, "MW", used, curtailed)


def _reserve_text(ledger: Ledger) -> str:
    required_mw, short_mw = ledger["reserve_required_mw"], ledger["reserve_short_mw"]
    short = int((short_mw > 0).sum())
    met = f"falls short in {counted(short, 'interval')}" if short else "is met in every interval"
    text = f"The requirement of {between(required_mw.min(), required_mw.max())} MW {met}."
    if not (is_priced := _has_reserve_price(ledger)).any():
        return text if short == len(ledger) else f"{text} Where it is met there is room to spare, so its price is 0."
    price = ledger["reserve_price"][is_priced]
    return (
        f"{text} It is met at a price in {counted(int(is_priced.sum()), 'interval')}, where one more MW for an hour "
        f"costs {between(price.min(), price.max())} {ledger.currency}".rstrip()
        + "."
    )


def _has_reserve_price(ledger: Ledger) -> Flags:
    return np.asarray((ledger["reserve_price"] >= _LEAST_PRICE) & (ledger["reserve_short_mw"] == 0))


def _reserve_charts(periods: Periods, prices: Prices) -> Iterator[Chart]:
    ledger = periods.ledger
    short_mw, price = ledger["reserve_short_mw"], ledger["reserve_price"]
    traces = [periods.bars("Held", periods.mean(ledger["reserve_mw"]), "#9fd3cf")]
    traces += [periods.bars("Short", periods.mean(short_mw), BAD)] * bool(short_mw.any())
    traces.append(periods.steps("Required", periods.mean(ledger["reserve_required_mw"]), INK))
    yield _chart("Held and required", periods, "MW", *traces)
    if not _has_reserve_price(ledger).any():
        return
    is_met = (short_mw == 0) & (price < prices.penalty_from[ledger.day_of])
    line = periods.steps("Reserve price", periods.mean(np.nan_to_num(price), is_met), ACCENT)
    caption = f"{periods.averaged} {'' if is_met.all() else 'Penalties are left out.'}".strip()
    yield _chart("Reserve price", periods, per_mwh(ledger.currency), line, caption=caption)


def _commitment_text(ledger: Ledger) -> str:
    is_thermal, start_cost, cost = ledger.kinds == "thermal", ledger["start_cost"].sum(), ledger["cost"].sum()
    on, starts = _units_on(ledger), int(ledger.by_plant("starts")[is_thermal].sum())
    idle = int((ledger.by_plant("hours_on")[is_thermal] == 0).sum())
    return (
        f"Of {counted(int(is_thermal.sum()), 'thermal unit')}, {between(on.min(), on.max())} "
        f"are on at a time{f', and {idle:,} never run' if idle else ''}. {counted(starts, 'start')} "
        f"{'costs' if starts == 1 else 'cost'} {money(start_cost, ledger.currency)}, {share(start_cost, cost)} of the "
        f"total; running costs {money(cost - start_cost, ledger.currency)}."
    )


def _commitment_charts(periods: Periods) -> list[Chart]:
    ledger = periods.ledger
    on = periods.bars("Units on", periods.mean(_units_on(ledger)), PALE)
    starts = periods.bars("Start cost", periods.total(ledger["start_cost"]), BY_KIND["thermal"][2])
    return [
        _chart("Thermal units on", periods, "Units", on),
        _chart(f"Start cost by {periods.length}", periods, ledger.currency, starts, caption=""),
    ]


def _units_on(ledger: Ledger) -> Ints:
    return np.asarray((~ledger.held_by("off", "outage", "absent"))[:, ledger.kinds == "thermal"].sum(axis=1))
