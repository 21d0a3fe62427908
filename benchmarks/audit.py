"""What the audit and the explanation add to a solve on a large grid.

python -m benchmarks.audit SHARED

SHARED holds grids/pglib_opf. Under N-1 an overload costs nothing here, so the audit meets many overloaded lines.
"""

import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

from benchmarks.grid import pglib_opf
from ed_engine import audit, solve
from ed_engine.audit.explain import explain


def main(shared: Path) -> None:
    day = pglib_opf(shared, "case2869_pegase")
    problems = {
        "2,869 buses, 24 hours": day,
        "The same under N-1": replace(day, grid=replace(day.grid, overload_cost=0.0)),
        "9,241 buses, one hour": pglib_opf(shared, "case9241_pegase__api", is_day=False),
    }
    print("| Work | Audit, CPU s | Explanation, CPU s | Peak of their arrays, MB |\n|---|--:|--:|--:|")
    for name, problem in problems.items():
        solution = solve(problem)
        began_s = time.process_time()
        audit(problem, solution).raise_if_failed()
        audited_s = time.process_time()
        explain(problem, solution)
        explained_s = time.process_time()
        tracemalloc.start()
        audit(problem, solution)
        explain(problem, solution)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {name} | {audited_s - began_s:.2f} | {explained_s - audited_s:.2f} | {peak_mb:.0f} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
