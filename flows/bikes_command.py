"""`schoolrun bikes`: plan a van's round of a bike-share system. Its imports wait until it runs."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.exits import exit_codes, stop_if_interrupted
from pipeline.errors import FaultyPlanError, ImpossibleError, InputError, NoneFoundError
from pipeline.whole_file import whole_file
from pipeline.wording import counted

if TYPE_CHECKING:
    from solvers import Limits
    from solvers.bikeshare.problem import BikeProblem
    from solvers.bikeshare.solution import BikeResult

_EXAMPLE = "demo:kotka"
_MOST_LISTED = 10


class BikeSolver(StrEnum):
    MATHEURISTIC = "matheuristic"
    MILP = "milp"


def bikes(
    instance: Annotated[
        Path,
        typer.Argument(
            metavar="INSTANCE",
            help=f"A .json instance, a .toml file naming GBFS feeds and a map, or {_EXAMPLE}.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="SOLUTION.json", help="Timetables are written beside it.")
    ],
    solver: Annotated[
        BikeSolver, typer.Option(help="The MILP proves the optimum of a small instance.")
    ] = BikeSolver.MATHEURISTIC,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Stop searching after this many seconds.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop the matheuristic after this many steps.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed for the matheuristic.")] = 1,
) -> None:
    """Reposition shared bicycles with a van and a train. Ctrl-C keeps the best so far."""
    with exit_codes():
        from solvers import Limits

        try:
            limits = Limits(time_limit, iterations, seed)
        except ValueError as error:
            raise InputError(str(error)) from None
        if str(instance) == _EXAMPLE:
            from flows.terminal import say
            from pipeline.shipped import demo_folder

            instance = demo_folder().with_name("bikes") / "bikes.toml"
            say(f"These stations and trains are invented. Copy and edit them: {instance.parent}")
        if instance.suffix.lower() == ".toml":
            _plan_system(instance, out, solver, limits)
        elif instance.suffix.lower() == ".json":
            _plan_instance(instance, out, solver, limits)
        else:
            raise InputError(f"{instance}: an instance's name must end in .json or .toml")


def _plan_instance(instance: Path, out: Path, solver: BikeSolver, limits: "Limits") -> None:
    from flows.terminal import say
    from solvers import InstanceError
    from solvers.bikeshare.formats import read_instance, solution_fields, solution_json

    try:
        problem = read_instance(instance)
    except InstanceError as error:
        raise InputError(str(error)) from None
    _check_outputs([out], [instance])
    result = _search(instance, problem, solver, limits)
    _write({out: solution_json(solution_fields(problem, result))})
    say(*_summary(problem, result), f"Searched for {result.search_s:.1f} s. Wrote {out}")


def _plan_system(instance: Path, out: Path, solver: BikeSolver, limits: "Limits") -> None:
    from flows.terminal import TerminalProgress, say, warn
    from pipeline.bikeshare.files import layer_paths, output_files
    from pipeline.bikeshare.settings import read_settings
    from pipeline.bikeshare.system import load_system
    from pipeline.runner import Runner

    settings = read_settings(instance)
    inputs = [instance, *(file for _, file in settings.inputs if isinstance(file, Path))]
    _check_outputs([out], inputs)
    _check_outputs([path for pair in layer_paths(out).values() for path in pair], inputs)
    system = load_system(instance, settings, Runner(TerminalProgress()))
    result = _search(instance, system.problem, solver, limits)
    _write(output_files(system, result, out))
    if system.counted_at:
        say(f"The plan starts from the feed's counts of {system.counted_at:%Y-%m-%d %H:%M %Z}.")
    say(*_summary(system.problem, result))
    warn(system.warnings)
    layers = ", ".join(layer_paths(out))
    say(f"Searched for {result.search_s:.1f} s. Wrote {out}, and beside it: {layers}.")
    if system.left_out:
        listing = layer_paths(out)["stations"][0]
        say(
            f"LEFT OUT: {counted(len(system.left_out), 'station')}. See {listing}",
            *(f"  {site.label}: {site.left_out}" for site in system.left_out[:_MOST_LISTED]),
            style="bold red",
        )


def _search(
    instance: Path, problem: "BikeProblem", solver: BikeSolver, limits: "Limits"
) -> "BikeResult":
    import solvers
    from flows.terminal import TerminalProgress
    from solvers.bikeshare.solving import compile_kernels, solve

    progress, exact = TerminalProgress(), solver is BikeSolver.MILP
    if not exact:
        compile_kernels(progress.note)
    stop_if_interrupted()
    try:
        with progress.stage("Search"):
            return solve(problem, limits, exact=exact)
    except solvers.UnsupportedError as error:
        raise InputError(f"{instance}: {error}") from None
    except solvers.InfeasibleError as error:
        raise ImpossibleError(str(error)) from None
    except solvers.NoSolutionFoundError as error:
        raise NoneFoundError(str(error)) from None
    except solvers.BrokenRuleError as error:
        raise FaultyPlanError(str(error)) from None


def _summary(problem: "BikeProblem", result: "BikeResult") -> Iterator[str]:
    totals, solution = result.totals, result.solution
    if result.interrupted:
        yield "Interrupted: this is the best solution so far."
    by_van = sum(max(visit.load, 0) for visit in solution.visits)
    yield f"The van moves {counted(by_van, 'bike')} in {counted(len(solution.visits), 'stop')}."
    before = sum(station.off_target(station.bikes_if_left_alone) for station in problem.stations)
    yield f"Bikes off target: {totals.off_target:,}; {before:,} if nothing were moved."
    yield (
        f"Cost: {totals.cost:,.2f}{', proven the least' * result.is_optimal} (driving "
        f"{totals.drive_cost:,.2f}, handling {totals.handling_cost:,.2f}, missed targets "
        f"{totals.off_target * problem.deviation_cost:,.2f})"
    )
    if not problem.train.runs:
        return
    carried = f"The train carries {counted(sum(max(n, 0) for n in solution.train_loads), 'bike')}"
    if (alone := result.without_train) is None:
        yield f"{carried}. No plan was found without it."
    elif saving := result.train_saving:
        yield (
            f"{carried} and saves {saving:,.2f} ({saving / alone.cost:.1%}). The van alone costs "
            f"{alone.cost:,.2f}, with {counted(alone.off_target, 'bike')} off target."
        )
    else:
        yield "The train saves nothing, and is not used."


def _check_outputs(outputs: Iterable[Path], inputs: list[Path]) -> None:
    """Before the search, so that its result is not lost to a slip in a file name."""
    for out in outputs:
        try:
            if out.is_dir():
                raise InputError(f"{out}: this is a folder; --out must name a file")
            if out.exists() and any(file.exists() and out.samefile(file) for file in inputs):
                raise InputError(f"{out}: --out would overwrite this input")
            nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
        except OSError as error:
            raise InputError(f"{out}: cannot be written: {error.strerror}") from None
        if not os.access(nearest, os.W_OK) or not (nearest == out or nearest.is_dir()):
            raise InputError(f"{out}: cannot be written, because of {nearest}")


def _write(files: dict[Path, bytes]) -> None:
    """No file takes its place until all are written."""
    with ExitStack() as stack:
        for path, content in files.items():
            file = stack.enter_context(whole_file(path))
            file.write(content)
            file.flush()
