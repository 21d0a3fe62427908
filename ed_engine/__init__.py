"""Economic dispatch: `dispatch(load_case(path), first_day, last_day)`, or `open_store(folder)`. See docs/python.md.

These names are the library's promise. The modules below them are free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ed_engine.audit import audit
from ed_engine.model import DispatchError, InputError
from ed_engine.solvers import solve

if TYPE_CHECKING:
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.interface import Result, dispatch, open_store

__all__ = ["DispatchError", "InputError", "Result", "audit", "dispatch", "load_case", "open_store", "solve"]

# These take pandas and pydantic, which a worker that only solves should not wait for.
_LAZY = {"load_case": "inputs.case.loaded", "Result": "interface", "dispatch": "interface", "open_store": "interface"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
