"""Economic dispatch: `solve(load_case(path).problem(day))`, then `audit(problem, solution)`.

These names are the library's promise. The modules below them are free to change.
"""

from typing import TYPE_CHECKING, Any

from ed_engine.audit import audit
from ed_engine.model import DispatchError, InputError
from ed_engine.solvers import solve

if TYPE_CHECKING:
    from ed_engine.inputs.case.loaded import load_case

__all__ = ["DispatchError", "InputError", "audit", "load_case", "solve"]


def __getattr__(name: str) -> Any:
    # Reading files takes pandas and pydantic, which a worker that only solves should not wait for.
    if name == "load_case":
        from ed_engine.inputs.case.loaded import load_case

        return load_case
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
