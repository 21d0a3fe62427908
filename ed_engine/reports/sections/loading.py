"""How hard each unit ran, and which limit held it."""

from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats, Ints
from ed_engine.reports.binding import BindingClass
from ed_engine.reports.charts import row_axis
from ed_engine.reports.groups import merit_order
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page import Chart, chart_text, rounded
from ed_engine.reports.page.chart import Spec
from ed_engine.reports.page.table import ratio
from ed_engine.reports.periods import Periods
from ed_engine.reports.section import Blocks, Section
from ed_engine.reports.words import counted, listed

_MOST_SINGLE_ROWS, _GROUPED_ROWS = 50, 35
_MOST_COLUMNS, _MOST_MARKED_COLUMNS, _MOST_MARKED_ROWS = 400, 25, 30
_TOP_PX, _BOTTOM_PX = 40, 44  # the same in both charts, so that their rows line up
_BLUES = [[0, "#eef5fb"], [0.5, "#9cc4e4"], [1, "#2b6ca8"]]


class _Rows(NamedTuple):
    names: list[str]  # for the axis
    members: list[str]  # for the hover
    units: Ints
    first: Ints  # each row's first place in `units`

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values[..., self.units], self.first, axis=-1))


class Loading(Section):
    """Of the units that have a capacity, cheapest first. With no title, it goes on from the section before."""

    def blocks(self) -> Blocks:
        ledger = self.ledger
        classes = self.report.binding_classes
        order = merit_order(ledger)
        is_never_on = (ledger.capacity_mwh > 0) & ~ledger.output_mw.any(axis=0)
        rows = _rows(ledger, order[((ledger.capacity_mwh > 0) & ~is_never_on)[order]])
        if not rows.names:
            return
        periods = Periods.at_most(ledger, _MOST_COLUMNS)
        held_h = (ledger.held_by(*each.limits) * ledger.hours[:, None] for each in classes)
        hours = np.array([rows.total(periods.total(each)) for each in held_h])
        row_px = int(np.clip(260 / len(rows.names), 12, 40))
        height_px = _TOP_PX + _BOTTOM_PX + row_px * len(rows.names)
        layout = {
            "yaxis": row_axis(rows.names) | {"tickfont": {"size": 12 if row_px > 14 else 10}},
            "margin": {"t": _TOP_PX, "b": _BOTTOM_PX, "l": 8, "r": 12},
        }
        traces, own_layout, said = _heat_map(periods, rows, classes, hours)
        if never_on := int(is_never_on.sum()):
            said.append(f"Left out, with no output at any time: {counted(never_on, 'unit')}.")
        heat_map = Chart("Loading of each unit", traces, layout | own_layout, " ".join(filter(None, said)), height_px)
        yield [heat_map, _limit_bars(rows, classes, hours.sum(axis=1), layout, height_px)]


def _rows(ledger: Ledger, units: Ints) -> _Rows:
    size = 1 if len(units) <= _MOST_SINGLE_ROWS else -(-len(units) // _GROUPED_ROWS)
    first = np.arange(0, len(units), size)
    members = [[ledger.names[unit] for unit in units[at : at + size]] for at in first]
    names = [f"{each[0]} +{len(each) - 1}" if len(each) > 1 else each[0] for each in members]
    return _Rows(names, [chart_text(listed(each, 6)) for each in members], units, first)


def _heat_map(
    periods: Periods, rows: _Rows, classes: list[BindingClass], hours: Floats
) -> tuple[list[Spec], Spec, list[str]]:
    ledger = periods.ledger
    capacity_mw = rows.total(ledger.capacity_mw)[ledger.day_of]
    loading = 100 * ratio(periods.mean(rows.total(ledger.output_mw)), periods.mean(capacity_mw))
    is_idle = hours[[each.name in ("Off", "On outage") for each in classes]].sum(axis=0) >= hours.sum(axis=0)
    usual = hours.argmax(axis=0)
    is_single = len(rows.names) == len(rows.units)
    is_exact = is_single and periods.length == "interval"

    # A column of nothing stands in for missing days.
    starts, ends = periods.edges
    edges = np.union1d(starts, ends)
    column = edges.searchsorted(starts)
    z = np.full((len(rows.names), len(edges) - 1), np.nan)
    text = np.full(z.shape, "", object)
    z[:, column] = np.where(is_idle, np.nan, loading).T
    names = np.array([f"{'' if is_exact else 'mostly '}{each.name.lower()}" for each in classes], object)
    text[:, column] = names[usual].T
    when = "%a %-d %b" + (", around %H:%M" if periods.length in ("interval", "hour") else " %Y")
    colour_bar = {"orientation": "h", "x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "thickness": 8}
    colour_bar |= {"len": 220, "lenmode": "pixels", "ticksuffix": "%", "dtick": 50, "outlinewidth": 0}
    traces: list[Spec] = [
        {
            "type": "heatmap", "x": edges.astype(str).tolist(), "y": (np.arange(len(z) + 1) - 0.5).tolist(),
            "z": rounded(z, 0), "zmin": 0, "zmax": 100, "colorscale": _BLUES, "colorbar": colour_bar, "ygap": 1,
            "text": text.tolist(), "hoverongaps": False,
            "hovertemplate": "%{y}: <b>%{z}%</b>, %{text}<br>%{x|" + when + "}<extra></extra>",
        }
    ]  # fmt: skip
    said = ["Output as a share of capacity, the cheapest at the top.", periods.averaged]
    said += ["Grey is off or on outage."] * bool(is_idle.any())
    said += ["Neighbours in cost share a row; the table of plants has each."] * (not is_single)
    if is_exact and len(periods) <= _MOST_MARKED_COLUMNS and len(z) <= _MOST_MARKED_ROWS:
        traces.append(_marks(periods, classes, usual, loading))
        marked = [classes[at] for at in np.unique(usual) if classes[at].mark]
        said += [f"{', '.join(f'{each.mark} {each.name.lower()}' for each in marked)}."] * bool(marked)
    return traces, {"xaxis": periods.axis, "plot_bgcolor": "#e3e3e3" if is_idle.any() else "#fff"}, said


def _marks(periods: Periods, classes: list[BindingClass], limit_class: Ints, loading: Floats) -> Spec:
    period, row = np.nonzero(np.array([bool(each.mark) for each in classes])[limit_class])
    return {
        "mode": "text",
        "x": [periods.middles[at] for at in period],
        "y": row.tolist(),
        "text": [classes[at].mark for at in limit_class[period, row]],
        "textfont": {"size": 11, "color": np.where(loading[period, row] > 70, "#fff", "#1b2733").tolist()},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _limit_bars(rows: _Rows, classes: list[BindingClass], hours: Floats, layout: Spec, height_px: int) -> Chart:
    traces = [
        {
            "type": "bar", "orientation": "h", "name": limit_class.name, "marker": {"color": limit_class.colour},
            "x": rounded(shares, 1), "y": list(range(len(rows.names))), "customdata": rows.members,
            "hovertemplate": "%{customdata}<br><b>%{x}%</b> of the time",
        }
        for limit_class, shares in zip(classes, 100 * ratio(hours, hours.sum(axis=0)), strict=True)
        if shares.any()
    ]  # fmt: skip
    x_axis = {"range": [0, 100], "ticksuffix": "%", "dtick": 25}
    layout = layout | {"xaxis": x_axis, "barmode": "stack", "bargap": 0.15, "showlegend": True}
    return Chart("The limit that held it", traces, layout, "As a share of the time.", height_px)
