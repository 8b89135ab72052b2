"""`schoolrun solvers`: each solver, the rules that it honours and its options."""

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from solvers.methods import Method

_WIDTH = 100


def list_solvers() -> None:
    """List the solvers, with the rules that each honours and the options that it takes."""
    from solvers.registry import SOLVERS

    for name, method in SOLVERS.items():
        typer.echo(name)
        for line in _describe(method):
            typer.echo(textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent=" " * 6))
        typer.echo()


def _describe(method: "Method") -> Iterator[str]:
    yield method.summary
    for form, rules in method.honours.items():
        named = f" ({form})" if len(method.honours) > 1 else ""
        yield f"Honours{named}: {', '.join(sorted(rules))}"
    for name, option in method.options.items():
        choices = f" One of {', '.join(map(str, option.choices))}." if option.choices else ""
        default = (
            str(option.default).lower() if isinstance(option.default, bool) else option.default
        )
        yield f"Option {name}={default}: {option.meaning}{choices}"
