"""Numba compilation: done on import, so that no search pays for it, and cached wherever a cache can be written."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba notices a change only in a kernel's own file, but code from these files is compiled into other files' kernels.
_SHARED_CODE = ("curves.py", "packed.py", "balance.py", "../../formulation/paths.py")
_SHARED_CODE_STAMP = zlib.crc32(b"".join((Path(__file__).parent / name).read_bytes() for name in _SHARED_CODE))
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(*arguments: Any) -> Callable[[Function], Function]:
    """Compile a function that Python calls, for arguments of the same types as these examples."""
    signature = tuple(numba.typeof(argument) for argument in arguments)

    def compiled(function: Function) -> Function:
        function.__qualname__ += f"_{_SHARED_CODE_STAMP:x}"
        try:
            dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
        except RuntimeError:  # neither the install folder nor the user's cache folder can be written
            dispatcher = numba.njit(**_OPTIONS)(function)
        dispatcher.compile(signature)
        dispatcher.disable_compile()
        return cast(Function, dispatcher)

    return compiled


def subroutine(function: Function) -> Function:
    """Mark a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))
