"""How kernels are compiled.

Kernels allocate nothing, so Numba's reference counting is off: with it, each call would pay an
atomic operation for every array in the model and the state. They are called only from other
kernels, and from an `entry.Entry`, which has the cache.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INNER = {**OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    return cast(Function, njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """For kernels so small that passing the model and the state would cost more than they do."""
    return cast(Function, njit(forceinline=True, **_INNER)(function))


def spliced(function: Function) -> Function:
    """For the outermost kernels: each level of calls would compile all that is under it again."""
    return cast(Function, njit(inline="always", **_INNER)(function))
