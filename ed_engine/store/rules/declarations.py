"""What plants have declared."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, of_units
from ed_engine.store.schemas import Labels, text

COLUMNS = {"schedule": (text("declared_cause", nullable=True),)}


def columns_of(solved: Solved) -> Columns:
    if (declared := solved.problem.declarations) is None:
        return {}
    return {"schedule": {"declared_cause": Labels(declared.causes, solved.per_plant(declared.cause, 0))}}


def inputs_of(problem: Problem) -> Inputs:
    if (declared := problem.declarations) is None:
        return {}
    differs = ((problem.upper_mw != declared.undeclared_mw) | declared.must_run | (declared.cause > 0)).any(axis=0)
    # Causes are numbered over all the files, so another day's would change the numbers.
    used, place = np.unique(declared.cause, return_inverse=True)
    causes, rank = np.unique([declared.causes[cause] for cause in used.tolist()], return_inverse=True)
    parts = of_units(
        problem,
        differs,
        cap_mw=problem.upper_mw,
        minimum_mw=problem.lower_mw,
        online=problem.online,
        must_run=declared.must_run,
        cause=rank[place].reshape(declared.cause.shape),
    )
    return {"declarations": parts | {"causes": causes.tolist()}} if parts else {}


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    if (declared := problem.declarations) is None:
        return {}
    rest = {name: getattr(declared, name)[past.count :] for name in ("undeclared_mw", "must_run", "cause")}
    return {"declarations": replace(declared, **rest)}
