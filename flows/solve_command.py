"""`schoolrun solve`: one instance file in, one solution file out."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.exits import exit_codes, stop_if_interrupted
from pipeline.errors import ImpossibleError, InputError, NoneFoundError
from pipeline.whole_file import whole_file

if TYPE_CHECKING:
    from solvers import Limits, Problem, Result


def solve(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE")],
    out: Annotated[Path, typer.Option(metavar="SOLUTION.json", help="The file to write.")],
    solver: Annotated[str, typer.Option(metavar="NAME", help="Which solver.")] = "auto",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Most seconds of search.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Most steps of search, for a repeatable result.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed for the search.")] = 1,
    threads: Annotated[int | None, typer.Option(metavar="N", help="Default: all cores.")] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="For the solver: see `schoolrun solvers`."),
    ] = None,
) -> None:
    """Route one school from a .bus, .xpress or .json instance. Ctrl-C keeps the best so far."""
    with exit_codes():
        from flows.terminal import say
        from solvers import Limits, read_instance
        from solvers.formats import solution_json

        _check_out(instance, out)
        try:
            limits = Limits(time_limit, iterations, seed, threads)
            problem = read_instance(instance)
        except ValueError as error:
            raise InputError(str(error)) from None
        result = _search(
            problem, solver, limits, dict(pair.partition("=")[::2] for pair in option or ())
        )
        with whole_file(out) as file:
            file.write(solution_json(problem, result.solution).encode())
        totals = result.totals
        measure: str = "route seconds" if problem.objective == "buses" else problem.objective
        if problem.walk_weight:
            measure += " with weighted walks"
        say(
            *(["Interrupted: this is the best solution so far."] if result.interrupted else []),
            f"Buses: {totals.buses}; {measure}: {totals.value:,.2f}",
            f"Searched for {result.search_s:.1f} s ({result.iterations:,} steps). Wrote {out}",
        )


def _search(problem: "Problem", solver: str, limits: "Limits", options: dict[str, str]) -> "Result":
    import solvers
    from flows.terminal import TerminalProgress
    from solvers.registry import check_solver, read_options

    progress = TerminalProgress()
    try:
        check_solver(problem, solver)
        read_options(solver, options)
        solvers.compile_kernels(progress.note, solver)
        stop_if_interrupted()
        with progress.stage("Search"):
            return solvers.solve(problem, solver, limits, options)
    except solvers.UnsupportedError as error:
        raise InputError(str(error)) from None
    except solvers.InfeasibleError as error:
        raise ImpossibleError(str(error)) from None
    except solvers.NoSolutionFoundError as error:
        raise NoneFoundError(str(error)) from None


def _check_out(instance: Path, out: Path) -> None:
    """Before the search, so that its result is not lost to a slip in the file name."""
    try:
        if out.is_dir():
            raise InputError(f"{out}: --out must name a file, and this is a folder")
        if out.exists() and instance.exists() and out.samefile(instance):
            raise InputError(f"{out}: --out would overwrite the instance")
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from None
    if not os.access(out if out.exists() else out.parent, os.W_OK):
        raise InputError(f"{out}: cannot be written: permission denied")
