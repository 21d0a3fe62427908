"""A comparison as one HTML file."""

from pathlib import Path

from ed_engine.reports.comparison.charts import convergence_chart, output_chart, output_table, swarm_chart
from ed_engine.reports.comparison.results import Comparison
from ed_engine.reports.page import render_page, rounded
from ed_engine.reports.words import counted


def comparison_page(comparison: Comparison) -> bytes:
    swarm = comparison.swarm
    flight = swarm and {
        "iterations": swarm.iterations,
        "particles": rounded(swarm.positions_mw.transpose(0, 2, 1)),
        "leader": rounded(swarm.leader_mw),
    }
    return render_page(
        Path(__file__).with_name("comparison.html"),
        title=f"{comparison.case_name}: methods compared",
        comparison=comparison,
        runs=sum(len(entry.trials) for entry in comparison.entries),
        methods=counted(len(comparison.entries), "method"),
        convergence=convergence_chart(comparison),
        outputs=output_chart(comparison),
        output_table=output_table(comparison),
        swarm=swarm and swarm_chart(comparison, swarm),
        flight=flight,
    )
