"""The stack of output, and the other charts that sections share."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.groups import Group
from ed_engine.reports.page import Chart, chart_text, rounded
from ed_engine.reports.page.chart import Spec
from ed_engine.reports.page.colours import BAD, INK, SURPLUS
from ed_engine.reports.periods import PLAIN_NUMBERS, Periods
from ed_engine.reports.words import money

_MOST_BARS = 12
_LONGEST_TICK = 22


def output_chart(periods: Periods, groups: list[Group]) -> Chart:
    ledger = periods.ledger
    traces = [periods.bars(group.name, periods.mean(group.total(ledger.output_mw)), group.colour) for group in groups]
    demand_mw = periods.mean(ledger["demand_mw"])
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
    said = [f"What stands above the demand line is {' and '.join(above)}."] * bool(above)
    if any(len(group.plants) > 1 and ledger.kinds[group.plants[0]] == "thermal" for group in groups):
        said.append("Thermal units are grouped by their average cost.")
    return periods.chart("Output by plant", "MW", traces, *said, height_px=400)


def row_axis(names: list[str]) -> Spec:
    """Rows are numbered, so that names which look like numbers, dates or each other stay apart."""
    ticks = [chart_text(name, _LONGEST_TICK) for name in names]
    rows = {"tickvals": list(range(len(names))), "ticktext": ticks, "range": [len(names) - 0.5, -0.5]}
    return {**rows, "showgrid": False, "zeroline": False, "ticks": ""}


def ranked_bars(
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
    x_axis = {"title": {"text": chart_text(currency)}, "nticks": 5, **PLAIN_NUMBERS}
    caption = (
        f"The largest {len(shown)}; the other {len(rest):,} come to {money(values[rest].sum(), currency)}."
        if len(rest)
        else ""
    )
    layout = {"xaxis": x_axis, "yaxis": row_axis([names[plant] for plant in shown]), "bargap": 0.3}
    return Chart(title, [bars], layout, caption, height_px)
