"""A study as one HTML file."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from ed_engine.reports.page import Chart, chart_text, render_page, rounded
from ed_engine.reports.page.colours import DISTINCT, INK
from ed_engine.reports.study.side_by_side import SideBySide
from ed_engine.reports.words import heading, money, per_mwh

_MOST_UNITS_DRAWN = 8
_DURATION_POINTS = 201
_LONGEST_LABEL = 28
_FAR_ABOVE = 20  # times the median price


def study_page(study: SideBySide) -> bytes:
    return render_page(
        Path(__file__).with_name("study.html"),
        title=study.title,
        study=study,
        money=money,
        daily=_daily_chart(study),
        prices=_price_chart(study),
        shifts=_shift_chart(study),
    )


def _styles(study: SideBySide) -> list[dict[str, Any]]:
    """Each outcome's name and colour, the same in every chart."""
    colours = zip(study.outcomes, [INK, *(DISTINCT * len(study.scenarios))], strict=False)
    return [{"name": chart_text(each.name, _LONGEST_LABEL), "marker": {"color": colour}} for each, colour in colours]


def _daily_chart(study: SideBySide) -> Chart | None:
    if study.first == study.last:
        return None
    days, base_cost = [record.day for record in study.base.records], [record.cost for record in study.base.records]
    is_short = len(days) <= 14
    traces = [
        style
        | {"x": days, "y": rounded(np.subtract([record.cost for record in scenario.records], base_cost))}
        | ({"type": "bar"} if is_short else {"mode": "lines"})
        for scenario, style in zip(study.scenarios, _styles(study)[1:], strict=True)
    ]
    layout = {
        "xaxis": {"type": "category" if is_short else "date"},
        "yaxis": {"title": {"text": chart_text(heading("Change in cost", study.currency))}, "rangemode": "tozero"},
        "showlegend": True,
        "hovermode": "x unified",
    }
    return Chart("Cost against the base, by day", traces, layout)


def _price_chart(study: SideBySide) -> Chart:
    share, curves = np.linspace(0, 1, _DURATION_POINTS), []
    for outcome in study.outcomes:
        hours, price = (outcome.intervals[name].to_numpy() for name in ("hours", "price"))
        order = np.argsort(-price)
        elapsed = hours[order].cumsum()
        curves.append(price[order][elapsed.searchsorted(share * elapsed[-1])])
    # Dashes keep a curve in sight where it lies on another.
    traces = [
        style | {"x": rounded(100 * share), "y": rounded(curve), "mode": "lines", "line": {"shape": "vh", "dash": dash}}
        for style, curve, dash in zip(_styles(study), curves, cycle(["solid", "dash", "dot", "dashdot"]), strict=False)
    ]
    # The value of lost load would flatten everything else.
    is_log = np.min(curves) > 0 and np.max(curves) > _FAR_ABOVE * np.median(curves[0])
    scale = {"type": "log", "dtick": "D2", "minorloglabels": "complete"} if is_log else {}
    layout = {
        "xaxis": {"title": {"text": "Share of the time"}, "ticksuffix": "%"},
        "yaxis": {"title": {"text": chart_text(per_mwh(study.currency))}, **scale},
        "hovermode": "x unified",
    }
    return Chart("Price duration", traces, layout, "How much of the time the price is at least this high.")


def _shift_chart(study: SideBySide) -> Chart | None:
    units = list(study.shifts_mwh)[:_MOST_UNITS_DRAWN]
    if not units:
        return None
    rows, shifts_mwh = list(range(len(units))), np.array([study.shifts_mwh[unit] for unit in units])
    traces = [
        style | {"type": "bar", "orientation": "h", "x": rounded(shift_mwh, 1), "y": rows, "hoverinfo": "x+name"}
        for style, shift_mwh in zip(_styles(study)[1:], shifts_mwh.T, strict=True)
    ]
    labels = [chart_text(unit, _LONGEST_LABEL) for unit in units]
    layout = {
        "xaxis": {"title": {"text": "MWh more than in the base"}},
        "yaxis": {"tickvals": rows, "ticktext": labels, "autorange": "reversed", "showgrid": False, "zeroline": False},
        "showlegend": True,
    }
    caption = f"The {len(units)} units that change most." if len(units) < len(study.shifts_mwh) else ""
    return Chart("Change in energy", traces, layout, caption, 110 + len(units) * min(14 + 9 * len(traces), 70))
