"""Phrases that the rules' sentences share."""

from collections.abc import Sequence

import numpy as np

from ed_engine.model import Flags, Problem

_NAMED = 6


def listed(names: Sequence[str], chosen: Flags, others: str = "units") -> str:
    """A, B and C."""
    picked = [names[index] for index in np.flatnonzero(chosen).tolist()]
    if len(picked) > _NAMED:
        picked[_NAMED - 1 :] = [f"{len(picked) - _NAMED + 1:,} other {others}"]
    return " and ".join(filter(None, [", ".join(picked[:-1]), picked[-1]]))


def at_worst(problem: Problem, worst: int, count: int) -> str:
    """The start of a sentence about the worst of `count` intervals."""
    label = problem.horizon.label(worst)
    return label if count == 1 else f"{label}, the worst of {count:,} intervals"
