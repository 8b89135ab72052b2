"""The project's kernel decorators, but compiling each kernel only once.

Numba otherwise compiles a kernel afresh for every constant that it is called with.
"""

from typing import Any

from numba import types

from solvers.compiled import jit
from solvers.compiled.jit import Function, spliced

__all__ = ["inlined", "kernel", "spliced"]


def kernel(function: Function) -> Function:
    return _ignoring_constants(jit.kernel(function))


def inlined(function: Function) -> Function:
    return _ignoring_constants(jit.inlined(function))


def _ignoring_constants(function: Function) -> Function:
    dispatcher: Any = function
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, keywords: template(
            tuple(map(types.unliteral, args)), keywords
        )
    return function
