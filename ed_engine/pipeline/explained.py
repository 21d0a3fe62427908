"""Today's explanation in the shape of the next. It goes when that lands."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from ed_engine.audit.explain import Explanation
from ed_engine.audit.explain import explain as _explain
from ed_engine.model import Solution
from ed_engine.pipeline.job import Job

_WATER_WORTH_A_WORD_MWH = 0.01


def explain(job: Job, solution: Solution) -> Any:
    if "shortfalls" in Explanation.__dataclass_fields__:
        return _explain(job.problem, solution, job.published)  # type: ignore[call-arg]
    old = _explain(job.problem, solution)
    said = _shortfalls(job, solution, old)
    return SimpleNamespace(
        binding=old.binding, causes=old.causes, marginal_values=old.worth, idle_mw={}, congested_line=-1,
        shortfalls=[each for each in said if ": reserve is" not in each],
        warnings=[each for each in said if ": reserve is" in each], findings=_unspent_water(job, solution),
    )  # fmt: skip


def _shortfalls(job: Job, solution: Solution, explanation: Explanation) -> list[str]:
    label, count, said = job.problem.horizon.label, job.published, []
    for t, cause in explanation.causes.items():
        if t < count:
            unserved_mw, surplus_mw = solution.unserved_mw[t], solution.surplus_mw[t]
            amount = f"{unserved_mw:,.6g} MW unserved" if unserved_mw else f"{surplus_mw:,.6g} MW surplus"
            said.append(f"{label(t)}: {amount}. {cause.sentence}")
    if reserve := solution.reserve:
        for t in np.flatnonzero(reserve.short_mw[:count] > 0).tolist():
            said.append(
                f"{label(t)}: reserve is {reserve.short_mw[t]:,.6g} MW short of {reserve.required_mw[t]:,.6g} MW."
            )
    return said


def _unspent_water(job: Job, solution: Solution) -> list[str]:
    from ed_engine.audit.physics import water_left_mwh

    problem = job.problem
    if (water := problem.water) is None:
        return []
    left_mwh = water_left_mwh(problem, solution.output_mw)
    return [
        f"{problem.horizon.day[water.first[budget]]}: {problem.fleet.names[water.unit[budget]]} leaves "
        f"{left_mwh[budget]:,.6g} MWh of the day's water unspent."
        for budget in np.flatnonzero((left_mwh > _WATER_WORTH_A_WORD_MWH) & (water.first < job.published))
    ]
