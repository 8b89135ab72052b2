"""`schoolrun generate`: a random instance file, by the recipe of Schittekat and others."""

from pathlib import Path
from typing import Annotated

import typer

from flows.exits import exit_codes
from pipeline.errors import InputError
from pipeline.whole_file import whole_file


def generate(
    out: Annotated[Path, typer.Option(metavar="INSTANCE.xpress", help="The file to write.")],
    stops: Annotated[int, typer.Option(metavar="N", help="Possible stops.")] = 40,
    pupils_per_stop: Annotated[int, typer.Option(metavar="N", help="Placed around each.")] = 5,
    seats: Annotated[int, typer.Option(metavar="N", help="On every bus.")] = 25,
    max_walk: Annotated[float, typer.Option(metavar="D", help="The walking limit.")] = 10,
    size: Annotated[float, typer.Option(metavar="D", help="The side of the square.")] = 100,
    school: Annotated[
        tuple[float, float] | None, typer.Option(metavar="X Y", help="Default: the middle.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed for the points.")] = 1,
) -> None:
    """Write a random .xpress instance for `schoolrun solve`."""
    with exit_codes():
        from flows.terminal import say
        from solvers.published.generator import Recipe

        if out.suffix.lower() != ".xpress":
            raise InputError(f"{out}: the name must end in .xpress, or `solve` cannot read it")
        try:
            recipe = Recipe(
                stops=stops,
                pupils_per_stop=pupils_per_stop,
                seats=seats,
                max_walk=max_walk,
                size=size,
                school=school,
                seed=seed,
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        with whole_file(out) as file:
            file.write(recipe.xpress().encode())
        say(f"Stops: {recipe.stops:,}; pupils: {recipe.pupils:,}. Wrote {out}")
