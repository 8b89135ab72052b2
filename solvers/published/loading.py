"""Each heuristic has its own way into compiled code, so that a user compiles only that one."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from solvers.compiled.entry import Entry
from solvers.published.kernels.model import Model
from solvers.published.layout import example_model


def entry_for(
    name: str,
    file: str,
    define: Callable[[int], Callable[..., Any]],
    other_arguments: Callable[[Model], Sequence[Any]],
) -> Callable[..., Callable[..., Any]]:
    """The `load` of a function in `file` whose first argument is the model."""

    def example_arguments() -> tuple[Any, ...]:
        model = example_model()
        return model, *other_arguments(model)

    folders = [Path(__file__).parent / "kernels", Path(file).parent]
    message = f"Compiling {name} for this machine. This happens once, and takes under a minute."
    return Entry(define, example_arguments, folders, message).load
