"""The little of HiGHS's interface that the solvers need."""

import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import highspy
import numpy as np
from scipy import sparse

from ed_engine.formulation.program import Program
from ed_engine.model import Floats


def load(program: Program, **options: bool | int | float | str) -> highspy.Highs:
    highs, entries = highspy.Highs(), program.matrix  # type: ignore[no-untyped-call]
    matrix = sparse.csc_array((entries.value, (entries.row, entries.column)), entries.shape)
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        len(program.cost), len(program.row_lower), matrix.nnz,
        int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
        program.cost, program.lower, program.upper, program.row_lower, program.row_upper,
        matrix.indptr, matrix.indices, matrix.data, program.is_integer.astype(np.int32),
    )  # fmt: skip
    return highs


def reload_figures(highs: highspy.Highs, program: Program) -> None:
    """The costs and limits of a program with the same matrix. The basis stays."""
    columns, rows = np.arange(len(program.cost)), np.arange(len(program.row_lower))
    highs.changeColsCost(len(columns), columns, program.cost)
    highs.changeColsBounds(len(columns), columns, program.lower, program.upper)
    highs.changeRowsBounds(len(rows), rows, program.row_lower, program.row_upper)  # type: ignore[attr-defined]


def run(highs: highspy.Highs, deadline: float) -> bool:
    """Solve until `deadline`, a reading of time.monotonic. True if it finished."""
    left_s = deadline - time.monotonic()
    if left_s <= 0:
        return False
    highs.setOptionValue("time_limit", highs.getRunTime() + left_s)  # its clock runs on from one solve to the next
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def run_watched(
    highs: highspy.Highs, deadline: float, on_solution: Callable[[Floats], None], is_enough: Callable[[float], bool]
) -> None:
    """Branch until the deadline, or until `is_enough` of the bound so far.

    HiGHS swallows whatever is raised inside a callback, Ctrl-C included, so that is held here and raised afterwards.
    """
    raised: list[BaseException] = []

    def holding_errors(call: Callable[..., object], *arguments: object) -> object:
        try:
            return call(*arguments)
        except BaseException as error:
            raised.append(error)
            return None

    def check(event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(bool(holding_errors(is_enough, event.data_out.mip_dual_bound) or raised))

    def keep(event: highspy.HighsCallbackEvent) -> None:
        holding_errors(on_solution, np.array(event.data_out.mip_solution))

    highs.cbMipInterrupt.subscribe(check)
    highs.cbMipImprovingSolution.subscribe(keep)
    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)) and threading.current_thread() is threading.main_thread():
                restore.callback(signal.signal, number, handler)
                signal.signal(number, partial(holding_errors, handler))
        run(highs, deadline)
    if raised:
        raise raised[0]


def values(highs: highspy.Highs) -> Floats:
    return np.array(highs.getSolution().col_value)
