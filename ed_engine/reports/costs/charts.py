"""The charts of output, price and cost."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.costs.against import Saving
from ed_engine.reports.costs.groups import Group
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.periods import Periods
from ed_engine.reports.costs.prices import Prices
from ed_engine.reports.page import Chart, chart_text, rounded
from ed_engine.reports.page.chart import Spec
from ed_engine.reports.page.colours import ACCENT, BAD, GOOD, INK, PALE, SURPLUS, WARNING
from ed_engine.reports.words import money, per_mwh

MOST_PERIODS = 750  # a month of hours
_MOST_BARS = 12
_LONGEST_NAME = 36
_LONGEST_TICK = 22


def over_time(periods: Periods, unit: str, **layout: Spec) -> Spec:
    y_axis = {"title": {"text": chart_text(unit)}, "rangemode": "tozero", **_plain_numbers()}
    return {"xaxis": periods.axis, "yaxis": y_axis, "barmode": "relative", "bargap": 0, **layout}


def output_chart(periods: Periods, groups: list[Group]) -> Chart:
    ledger = periods.ledger
    traces = [_group_bars(periods, group, periods.mean(group.total(ledger.output_mw))) for group in groups]
    demand_mw, said = periods.mean(ledger["demand_mw"]), [periods.averaged]
    if ledger["unserved_mw"].any():
        traces.append(periods.bars("Unserved", periods.mean(ledger["unserved_mw"]), BAD))
    traces.append(periods.steps("Demand", demand_mw, INK, width=2 if len(periods) < 200 else 1.2))
    if periods.length in ("day", "week"):
        peak_mw = np.maximum.reduceat(ledger["demand_mw"], periods.first)
        traces.append(periods.steps("Peak demand", peak_mw, "#8a96a3", width=1))

    # A few MW would be too thin to see, so each shortfall and surplus gets a mark above the stack.
    top_mw = periods.mean(np.maximum(ledger.output_mw, 0).sum(axis=1) + ledger["unserved_mw"])
    for column, name, colour in (("unserved_mw", "Short", BAD), ("surplus_mw", "In surplus", SURPLUS)):
        if (chosen := (most_mw := np.maximum.reduceat(ledger[column], periods.first)) > 0).any():
            marks = periods.marks(name, chosen, top_mw + 0.04 * top_mw.max(), colour, "triangle-down")
            hover = "%{customdata}<br>by up to <b>%{text:,.2~f} MW</b>"
            traces.append(marks | {"text": rounded(most_mw[chosen]), "hovertemplate": hover})
    above = [name for name, column in (("losses", "loss_mw"), ("surplus", "surplus_mw")) if ledger[column].any()]
    said += [f"What stands above the demand line is {' and '.join(above)}."] * bool(above)
    if any(len(group.plants) > 1 and ledger.kinds[group.plants[0]] == "thermal" for group in groups):
        said.append("Thermal units are grouped by their average cost.")
    return Chart("Output by plant", traces, over_time(periods, "MW"), " ".join(filter(None, said)), 400)


def price_chart(periods: Periods, prices: Prices) -> Chart:
    ledger, said = periods.ledger, [periods.averaged]
    price = np.where(prices.is_penalty, np.nan, ledger["price"])
    traces = [periods.steps("Price", periods.mean(ledger["price"], ~prices.is_penalty), ACCENT)]
    lowest, highest = (extreme.reduceat(price, periods.first) for extreme in (np.fmin, np.fmax))
    if periods.length != "interval":
        hover = "%{customdata}<br>%{base:,.2f} to %{text:,.2f}"
        band = periods.bars("Lowest to highest", highest - lowest, "#cfe0ef")
        traces.insert(0, band | {"base": rounded(lowest), "text": rounded(highest), "textposition": "none"})
        traces[0]["hovertemplate"] = hover
    for name, flags, values in (("Spike", prices.is_spike, highest), ("Negative", prices.is_negative, lowest)):
        if (chosen := periods.total(flags & ~prices.is_penalty) > 0).any():
            traces.append(periods.marks(name, chosen, values, WARNING if name == "Spike" else SURPLUS, "circle"))
    if (chosen := periods.total(prices.is_penalty) > 0).any():
        marks = periods.marks("Set by a penalty", chosen, np.zeros(len(periods)), BAD, "x")
        traces.append(marks | {"hovertemplate": "%{customdata}"})
        said.append("A price that is set by the penalty on a shortfall or surplus is off the scale, and left out.")
    layout = over_time(periods, per_mwh(ledger.currency)) | {"showlegend": len(traces) > 1}
    return Chart("Price: the cost of one more MWh", traces, layout, " ".join(filter(None, said)), 260)


def cost_over_time_chart(ledger: Ledger, groups: list[Group]) -> Chart:
    periods = Periods.at_most(ledger, MOST_PERIODS, whole_days=len(ledger.days) > 1)
    fill = 0.8 if len(periods) < 100 else 1.0
    traces = [
        _group_bars(periods, group, periods.total(cost), fill)
        for group in groups
        if (cost := group.total(ledger.cost)).any()
    ]
    return Chart(f"Cost by {periods.length}", traces, over_time(periods, ledger.currency))


def cost_by_plant_chart(ledger: Ledger, groups: list[Group]) -> Chart:
    cost = ledger.by_plant("cost")
    colour_of = {int(plant): group.colour for group in groups for plant in group.plants}
    colours = [colour_of.get(plant, PALE) for plant in range(len(cost))]
    return _ranked_bars("Cost by plant", ledger.names, cost, colours, ledger.currency)


def saving_charts(saving: Saving) -> list[Chart]:
    ledger, by_plant = saving.ledger, saving.by_plant().columns
    periods = Periods.at_most(ledger, MOST_PERIODS, whole_days=True)
    ours, theirs = saving.ours.cost_by_day, saving.theirs.cost_by_day
    by_day = np.array([theirs.get(day, 0.0) - ours.get(day, 0.0) for day in ledger.days])
    saved = np.add.reduceat(by_day, ledger.day_of[periods.first])
    bars = periods.bars("Saving", saved, _signs(saved), fill=0.8 if len(periods) < 100 else 1.0)
    plant_saved = np.asarray(by_plant[-1].values)
    return [
        Chart(
            f"Saving by {periods.length}", [bars | {"showlegend": False}], over_time(periods, ledger.currency), "", 280
        ),
        _ranked_bars(
            "Saving by plant", list(by_plant[0].values), plant_saved, _signs(plant_saved), ledger.currency, 280
        ),
    ]


def row_axis(names: list[str]) -> Spec:
    """Rows are numbered, so that names which look like numbers, dates or each other stay apart."""
    ticks = [chart_text(name, _LONGEST_TICK) for name in names]
    rows = {"tickvals": list(range(len(names))), "ticktext": ticks, "range": [len(names) - 0.5, -0.5]}
    return {**rows, "showgrid": False, "zeroline": False, "ticks": ""}


def _group_bars(periods: Periods, group: Group, values: Floats, fill: float = 1.0) -> Spec:
    return periods.bars(chart_text(group.name, _LONGEST_NAME), values, group.colour, fill=fill)


def _ranked_bars(
    title: str, names: list[str], values: Floats, colours: list[str], currency: str, height_px: int = 320
) -> Chart:
    order = np.argsort(-np.abs(values), kind="stable")[: max(np.count_nonzero(values.round(2)), 1)]
    shown, rest = order[:_MOST_BARS].tolist(), order[_MOST_BARS:]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": rounded(values[shown]),
        "y": list(range(len(shown))),
        "marker": {"color": [colours[plant] for plant in shown]},
        "customdata": [chart_text(names[plant]) for plant in shown],
        "hovertemplate": "%{customdata}<br><b>%{x:,.2f}</b><extra></extra>",
    }
    x_axis = {"title": {"text": chart_text(currency)}, "nticks": 5, **_plain_numbers()}
    caption = (
        f"The largest {len(shown)}; the other {len(rest):,} come to {money(values[rest].sum(), currency)}."
        if len(rest)
        else ""
    )
    layout = {"xaxis": x_axis, "yaxis": row_axis([names[plant] for plant in shown]), "bargap": 0.3}
    return Chart(title, [bars], layout, caption, height_px)


def _plain_numbers() -> Spec:
    """Thousands separators up to 100,000, then k, M and B."""
    return {"separatethousands": True, "minexponent": 5}


def _signs(values: Floats) -> list[str]:
    return [GOOD if value >= 0 else WARNING for value in values]
