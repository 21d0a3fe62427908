"""A schedule that keeps every limit, from outputs that a solver did not finish."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.convex.dispatch import Dispatch


def repair(dispatch: Dispatch, output_mw: Floats) -> Floats:
    limits = dispatch.limits.reachable()
    output_mw = output_mw.clip(limits.lower_mw, limits.upper_mw)
    for t in range(1, len(output_mw)):
        output_mw[t] = np.clip(output_mw[t], output_mw[t - 1] - limits.fall_mw[t], output_mw[t - 1] + limits.rise_mw[t])
    return output_mw
