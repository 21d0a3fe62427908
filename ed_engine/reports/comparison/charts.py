"""The charts of a comparison."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.comparison.results import Comparison, Entry
from ed_engine.reports.page import Chart, Column, Table, chart_text, colours, rounded
from ed_engine.reports.page.chart import Spec
from ed_engine.reports.words import amount, heading
from ed_engine.solvers.published.population.swarm_view import SwarmView

_MOST_CURVE_POINTS = 150
_LEAST_GAP_PERCENT = 1e-6
_MOST_UNITS = 14


def convergence_chart(comparison: Comparison) -> Chart | None:
    bound = comparison.lower_bound
    floor = comparison.winner.best.solution.objective if bound is None else bound
    traces = []
    for entry, colour in zip(comparison.entries, colours.DISTINCT, strict=False):
        if entry.members:
            generation, objective = _median_history(entry)
            percent = 100 * (objective - floor) / np.maximum(np.abs(objective), 1.0)
            traces.append(
                {
                    "name": entry.label,
                    "x": (generation * entry.members).tolist(),
                    "y": rounded(np.maximum(percent, _LEAST_GAP_PERCENT), 9),
                    "mode": "lines" if len(generation) > 1 else "markers",
                    "line": {"color": colour, "width": 2},
                    "hovertemplate": "%{y:.3~r}% after %{x:,} schedules",
                }
            )
    if not traces:
        return None
    above = "the best cost found" if bound is None else "the proven bound"
    percents = [percent for trace in traces for percent in trace["y"]]
    layout = {
        "showlegend": True,
        "xaxis": {"type": "log", "title": {"text": "Schedules tried"}, "tickformat": ",", "dtick": 1},
        "yaxis": {"type": "log", "title": {"text": f"Above {above} (%)"}, "tickformat": ".3~r"}
        | ({"dtick": 1} if max(percents) > 100 * min(percents) else {}),
    }
    caption = (
        "The best schedule so far, as the median over the seeds. Populations differ in size, so the axis counts "
        f"schedules and not generations. The curves stop falling at {_LEAST_GAP_PERCENT:.6f}%."
    )
    return Chart("Convergence", traces, layout, caption, height_px=380)


def _median_history(entry: Entry) -> tuple[Floats, Floats]:
    """A trial that the time limit cut short keeps its last value."""
    longest = max(len(trial.history) for trial in entry.trials)
    generation = np.unique(np.geomspace(1, longest, _MOST_CURVE_POINTS).round().astype(int))
    return generation, np.median([trial.history.take(generation - 1, mode="clip") for trial in entry.trials], axis=0)


def output_chart(comparison: Comparison) -> Chart:
    names, average_mw = comparison.problem.fleet.names, _average_output_mw(comparison)
    shown = np.sort(np.argsort(-np.ptp(average_mw, axis=0), kind="stable")[:_MOST_UNITS]).tolist()
    traces = [
        {
            "type": "bar",
            "name": entry.label,
            "y": rounded(row_mw[shown]),
            "marker": {"color": colour},
            "hovertemplate": "%{y:,.2f} MW",
        }
        for entry, row_mw, colour in zip(comparison.entries, average_mw, colours.DISTINCT, strict=False)
    ]
    ticks = {"tickvals": list(range(len(shown))), "ticktext": [chart_text(names[unit], 18) for unit in shown]}
    caption = "The average over the horizon, in each method's best run."
    if len(shown) < len(names):
        caption += f" These are the {len(shown)} units on which the methods differ most; the table has them all."
    return Chart(
        "Output by unit", traces, {"showlegend": True, "xaxis": ticks, "yaxis": {"title": {"text": "MW"}}}, caption
    )


def output_table(comparison: Comparison) -> Table:
    rows = zip(comparison.entries, _average_output_mw(comparison), strict=True)
    columns = [Column(entry.label, row_mw, ",.2f", float(row_mw.sum())) for entry, row_mw in rows]
    return Table("Average output (MW)", [Column("Unit", comparison.problem.fleet.names, total="Total"), *columns])


def _average_output_mw(comparison: Comparison) -> Floats:
    """[method, unit]"""
    outputs_mw = [entry.best.solution.output_mw for entry in comparison.entries]
    return np.asarray(np.average(outputs_mw, axis=1, weights=comparison.problem.horizon.hours))


def swarm_chart(comparison: Comparison, swarm: SwarmView) -> Chart:
    """The page's script moves the second and third traces."""
    first, second = (comparison.problem.fleet.names[unit] for unit in swarm.units)
    # The shades follow the square root of the cost, which keeps the floor of the valley from looking flat.
    depth = np.sqrt(swarm.extra_cost_per_h - np.nanmin(swarm.extra_cost_per_h, initial=0.0))
    deepest = float(np.nanmax(depth, initial=0.0)) or 1.0
    tick_costs = [float(f"{(part * deepest) ** 2:.1g}") for part in (0.0, 0.25, 0.5, 0.75, 0.95)]
    surface: Spec = {
        "type": "contour",
        "x": rounded(swarm.axes_mw[0], 4),
        "y": rounded(swarm.axes_mw[1], 4),
        "z": rounded(depth / deepest, 4),
        "contours": {"start": 0.05, "end": 0.95, "size": 0.05},
        "line": {"width": 0.5, "color": "rgba(255,255,255,0.5)"},
        "colorscale": [[0, "#f1f7fc"], [0.45, "#8fbce0"], [1, colours.ACCENT]],
        "colorbar": {
            "title": {"text": chart_text(heading("Extra cost per hour", comparison.currency), 40), "side": "right"},
            "tickvals": rounded(np.sqrt(tick_costs) / deepest, 4),
            "ticktext": list(map(amount, tick_costs)),
            "thickness": 12,
            "outlinewidth": 0,
        },
        "hoverinfo": "skip",
    }
    traces = [
        surface,
        _points("Particles", swarm.positions_mw[0], size=7, color="#e69f00", line={"width": 0.7, "color": colours.INK}),
        _points("Swarm's best", swarm.leader_mw[:1], size=11, color=colours.INK, symbol="diamond"),
        _points(
            "Best of all methods",
            swarm.optimum_mw[None],
            size=20,
            color=colours.GOOD,
            symbol="circle-open",
            line={"width": 3},
        ),
    ]
    layout = {
        axis: {
            "title": {"text": f"{chart_text(name, 40)} (MW)"},
            "range": rounded(axis_mw[[0, -1]], 4),
            "showgrid": False,
        }
        for axis, name, axis_mw in zip(("xaxis", "yaxis"), (first, second), swarm.axes_mw, strict=True)
    }
    caption = (
        f"One run of pso, seen along two units at {comparison.problem.horizon.label(swarm.interval)}. The shading is "
        "the cost above its lowest point when these two move and the others make up the difference, ramps aside. "
        "Any grey is out of reach: a prohibited zone, or more than the others can make up. Each particle has its own "
        "outputs for those others, so its cost may differ from the shade beneath it."
    )
    return Chart(f"{first} and {second}", traces, {**layout, "plot_bgcolor": colours.PALE}, caption, height_px=520)


def _points(name: str, points_mw: Floats, **marker: object) -> Spec:
    x_mw, y_mw = rounded(points_mw.T)
    hover = "%{x:,.1f} MW, %{y:,.1f} MW"
    return {
        "name": name,
        "x": x_mw,
        "y": y_mw,
        "mode": "markers",
        "marker": marker,
        "cliponaxis": False,
        "hovertemplate": hover,
    }
