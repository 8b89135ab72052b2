"""`schoolrun solve`: one instance file in, one solution file out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.exits import exit_codes, stop_if_interrupted
from pipeline.errors import ImpossibleError, InputError, NoneFoundError
from pipeline.whole_file import whole_file

if TYPE_CHECKING:
    from solvers import Limits, Problem, Proof, Totals

_INTERRUPTED = "Interrupted: this is the best solution so far."


@dataclass(frozen=True)
class _Request:
    instance: Path
    solver: str
    limits: "Limits"
    options: dict[str, str]
    bound: bool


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
    bound: Annotated[
        bool, typer.Option("--bound", help="Also find a lower bound on the objective.")
    ] = False,
) -> None:
    """Route a school from a .bus, .xpress or .json file, or a district from FOLDER@SECONDS.

    Ctrl-C keeps the best so far.
    """
    with exit_codes():
        from flows.terminal import say
        from solvers import Limits
        from solvers.formats.park import names_a_district

        _check_out(instance, out)
        try:
            limits = Limits(time_limit, iterations, seed, threads)
        except ValueError as error:
            raise InputError(str(error)) from None
        options = dict(pair.partition("=")[::2] for pair in option or ())
        request = _Request(instance, solver, limits, options, bound)
        with _as_command_errors():
            text, lines = (_solve_district if names_a_district(instance) else _solve_school)(
                request
            )
        with whole_file(out) as file:
            file.write(text.encode())
        say(*lines[:-1], f"{lines[-1]} Wrote {out}")


def _solve_school(request: _Request) -> tuple[str, list[str]]:
    import solvers
    from flows.terminal import TerminalProgress
    from solvers.formats import solution_json
    from solvers.registry import check_solver, read_options

    problem, progress = solvers.read_instance(request.instance), TerminalProgress()
    check_solver(problem, request.solver)
    read_options(request.solver, request.options)
    solvers.compile_kernels(progress.note, request.solver)
    stop_if_interrupted()
    with progress.stage("Search"):
        result = solvers.solve(problem, request.solver, request.limits, request.options)
    totals, proofs = result.totals, [result.proof] if result.proof else []
    if request.bound and not result.interrupted:
        from solvers.bounds import objective_bound

        with progress.stage("Bound"):
            proofs.append(objective_bound(problem, request.limits))
    return solution_json(problem, result.solution, result.ties), [
        *[_INTERRUPTED] * result.interrupted,
        f"Buses: {totals.buses}; {_measure(problem)}: {totals.value:,.2f}",
        *(_proof_line(proof, totals) for proof in proofs),
        *[f"Other sets of stops that tie: {len(result.ties)}"] * bool(result.ties),
        f"Searched for {result.search_s:.1f} s ({result.iterations:,} steps).",
    ]


def _solve_district(request: _Request) -> tuple[str, list[str]]:
    from flows.terminal import TerminalProgress
    from solvers.duties.chaining import route_and_chain
    from solvers.duties.kernels import entry
    from solvers.formats.park import read_park
    from solvers.registry import DEFAULT_SOLVER

    district, progress = read_park(request.instance), TerminalProgress()
    if request.solver != DEFAULT_SOLVER or request.options or request.bound:
        raise InputError(
            f"a district takes only the solver {DEFAULT_SOLVER!r}, with no --option or --bound"
        )
    entry.load(progress.note)
    stop_if_interrupted()
    with progress.stage("Search"):
        roster = route_and_chain(district.day, request.limits)
    return district.solution_json(roster), [
        *[_INTERRUPTED] * roster.interrupted,
        f"Buses: {len(roster.duties)}; routes: {sum(len(duty.runs) for duty in roster.duties)}",
        f"Searched for {roster.search_s:.1f} s ({roster.iterations:,} steps).",
    ]


def _measure(problem: "Problem") -> str:
    measure = "route seconds" if problem.objective == "buses" else problem.objective
    return f"{measure} with weighted walks" if problem.walk_weight else measure


def _proof_line(proof: "Proof", totals: "Totals") -> str:
    if proof.optimal:
        return f"Proven optimal by {proof.method}."
    return (
        f"Bound by {proof.method}: {proof.bound:,.2f}, a gap of {proof.gap(totals):.2%}. "
        f"Buses: at least {proof.buses}."
    )


@contextmanager
def _as_command_errors() -> Iterator[None]:
    import solvers

    try:
        yield
    except (solvers.InstanceError, solvers.UnsupportedError) as error:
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
