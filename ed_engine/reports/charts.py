"""The stack of output, and the other charts that sections share."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.groups import Group
from ed_engine.reports.page import Chart, chart_text, rounded
from ed_engine.reports.page.chart import Spec
from ed_engine.reports.page.colours import BAD, DISTINCT, INK, PALE, ROUTINE, SURPLUS
from ed_engine.reports.periods import PLAIN_NUMBERS, Periods
from ed_engine.reports.words import listed, money

_MOST_BARS = 12
_LONGEST_TICK = 22


def output_chart(periods: Periods, groups: list[Group]) -> Chart:
    ledger = periods.ledger
    made_mw = np.maximum(ledger.output_mw, 0)
    drawn_mw = np.minimum(ledger.output_mw, 0).sum(axis=1)
    traces = [periods.bars(group.name, periods.mean(group.total(made_mw)), group.colour) for group in groups]
    alarming_mw = ledger["unserved_mw"] * ~ledger.is_routine
    for name, power_mw, colour in (
        ("Charging, pumps and exports", drawn_mw, "#a9a3c2"),
        ("Unserved", alarming_mw, BAD),
        ("Unserved, as expected", ledger["unserved_mw"] * ledger.is_routine, ROUTINE),
    ):
        traces += [periods.bars(name, periods.mean(power_mw), colour)] if power_mw.any() else []
    demand_mw = periods.mean(ledger["demand_mw"])
    traces.append(periods.steps("Demand", demand_mw, INK, width=2 if len(periods) < 200 else 1.2))
    if periods.length in ("day", "week"):
        peak_mw = np.maximum.reduceat(ledger["demand_mw"], periods.first)
        traces.append(periods.steps("Peak demand", peak_mw, "#8a96a3", width=1))

    # A few MW would be too thin to see, so each shortfall and surplus gets a mark above the stack.
    top_mw = periods.mean(made_mw.sum(axis=1) + ledger["unserved_mw"])
    for power_mw, name, colour in ((alarming_mw, "Short", BAD), (ledger["surplus_mw"], "In surplus", SURPLUS)):
        if (chosen := (most_mw := np.maximum.reduceat(power_mw, periods.first)) > 0).any():
            marks = periods.marks(name, chosen, top_mw + 0.04 * top_mw.max(), colour, "triangle-down")
            hover = "%{customdata}<br>by up to <b>%{text:,.2~f} MW</b>"
            traces.append(marks | {"text": rounded(most_mw[chosen]), "hovertemplate": hover})
    extras_mw = {
        "losses": ledger["loss_mw"],
        "surplus": ledger["surplus_mw"],
        "the power drawn below the axis": drawn_mw,
    }
    above = [name for name, power_mw in extras_mw.items() if power_mw.any()]
    said = [f"What stands above the demand line is {listed(above)}."] if above else []
    grouped_by = next((group.by for group in groups if group.by), "")
    said += [f"Thermal units are grouped by {grouped_by}."] * (grouped_by not in ("", "fuel"))
    return periods.chart(f"Output by {'fuel' if grouped_by == 'fuel' else 'plant'}", "MW", traces, *said, height_px=370)


def largest_apart(names: list[str], values: Floats, most: int = len(DISTINCT)) -> list[tuple[str, Floats, str]]:
    """The name, column and colour of each of the largest columns, and then of all the others together."""
    order = np.argsort(-np.abs(values).sum(axis=0), kind="stable").tolist()
    shown, rest = (order, []) if len(order) <= most else (order[: most - 1], order[most - 1 :])
    apart = [(names[at], values[:, at], colour) for at, colour in zip(sorted(shown), DISTINCT, strict=False)]
    return apart + [(f"{len(rest):,} others", values[:, rest].sum(axis=1), PALE)] * bool(rest)


def row_axis(names: list[str]) -> Spec:
    """Rows are numbered, so that names which look like numbers, dates or each other stay apart."""
    ticks = [chart_text(name, _LONGEST_TICK) for name in names]
    rows = {"tickvals": list(range(len(names))), "ticktext": ticks, "range": [len(names) - 0.5, -0.5]}
    return {**rows, "showgrid": False, "zeroline": False, "ticks": ""}


def ranked_bars(
    title: str, names: list[str], values: Floats, colours: list[str], currency: str, height_px: int = 320
) -> Chart:
    order = np.argsort(-np.abs(values), kind="stable")[: max(np.count_nonzero(values.round(2)), 1)]
    shown = order[:_MOST_BARS].tolist()
    rest = order[_MOST_BARS:]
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
