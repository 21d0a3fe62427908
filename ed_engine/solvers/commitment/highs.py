"""The little of HiGHS's interface that commitment needs."""

import time

import highspy
import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.commitment.program import Program


def load(program: Program, **options: bool | int | float | str) -> highspy.Highs:
    highs, matrix = highspy.Highs(), program.matrix  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        len(program.cost), len(program.row_lower), matrix.nnz,
        int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0,
        program.cost, program.lower, program.upper, program.row_lower, program.row_upper,
        matrix.indptr, matrix.indices, matrix.data, program.is_integer.astype(np.int32),
    )  # fmt: skip
    return highs


def run(highs: highspy.Highs, deadline: float) -> bool:
    """Solve until `deadline`, a reading of time.monotonic. True if it finished."""
    left_s = deadline - time.monotonic()
    if left_s <= 0:
        return False
    highs.setOptionValue("time_limit", highs.getRunTime() + left_s)  # its clock runs on from one solve to the next
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def values(highs: highspy.Highs) -> Floats:
    return np.array(highs.getSolution().col_value)
