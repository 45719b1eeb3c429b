"""Numba, set up for the few loops that need it.

The compiled functions allocate nothing. That lets reference counting be switched off, which
would otherwise take most of their time, since each is handed a tuple of many arrays.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Array = Any  # Numba's view of an array is not NumPy's

NONE = -1

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def compiled(function: Function) -> Function:
    """Callable from Python, and cached on disk."""
    # Numba's cache notices a change to a function's own file, but not to those it calls.
    function.__qualname__ += f"_{_digest(*function.__module__.split('.')[:2])}"
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Callable only from compiled code."""
    return cast(Function, _one_version(numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)))


def inlined(function: Function) -> Function:
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, _one_version(numba.njit(**options)(function)))


@cache
def _digest(*package: str) -> str:
    paths = sorted(Path(__file__).parents[2].joinpath(*package).rglob("*.py"))
    sources = [text for text in map(Path.read_bytes, paths) if b"placement.compiled" in text]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


def _one_version(dispatcher: Any) -> Any:
    """Pass every whole number as 64 bits.

    Numba would compile a function again for each width and each constant that it is called with,
    which makes the first run wait twice as long.
    """
    choose = dispatcher.get_call_template
    whole = (numba.int32, numba.int64, numba.boolean)
    dispatcher.get_call_template = lambda kinds, named: choose(
        [numba.int64 if numba.types.unliteral(kind) in whole else kind for kind in kinds], named
    )
    return dispatcher
