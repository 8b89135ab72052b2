"""The `schoolrun` command. Heavy imports wait inside the commands, so that --help is quick."""

import atexit
import gc
import io
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.bikes_command import bikes
from flows.compare_command import compare
from flows.enquiry_commands import check, explain
from flows.exits import exit_codes
from flows.generate_command import generate
from flows.solve_command import solve
from flows.solvers_command import list_solvers

app = typer.Typer(
    help="Plan school bus routes and timetables from a map, a pupil roll and a policy.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they can print local variables, and so pupils' details
)

OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the published plan.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same stages without Prefect.")]


class Mode(StrEnum):
    DRIVE = "drive"
    WALK = "walk"


def _file(help_text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=help_text)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"schoolrun {version('schoolrun')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    # Libraries make a million objects that last as long as the process. Searching them for cycles
    # as they load, and again at exit, takes a quarter of a re-plan's time.
    gc.set_threshold(2_000_000)
    atexit.register(gc.freeze)
    # A school's name must not crash a run in a terminal that cannot show it.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@app.command()
def demo(out: OutFolder = Path("demo-plan"), direct: Direct = False) -> None:
    """Plan a term for invented pupils on the streets of Kotka, Finland."""
    from pipeline.shipped import demo_folder

    plan(demo_folder() / "plan.toml", out, direct)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a starter project, with a commented plan file, that runs as it is."""
    with exit_codes():
        from flows.terminal import say
        from pipeline.shipped import write_starter

        command = ["schoolrun", "plan", str(write_starter(folder)), "--out", str(folder / "plan")]
        say(f"Wrote a starter project in {folder}. Run it with:", f"  {shlex.join(command)}")


@app.command()
def plan(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.toml")],
    out: OutFolder,
    direct: Direct = False,
    pupils: Annotated[Path | None, _file("A roll to use in place of the plan file's.")] = None,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="Which solver.")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Most seconds of search for each school and direction."),
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Most steps in a search, for a repeatable plan.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed for the search.")] = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A published plan to keep and repair.")
    ] = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Also find how far from the best each school can be.")
    ] = False,
    suggest_bells: Annotated[
        bool, typer.Option("--suggest-bells", help="Also look for bell times that save buses.")
    ] = False,
) -> None:
    """Plan a term's morning and afternoon routes, and publish the timetables."""
    with exit_codes():
        from flows.terminal import TerminalProgress, show_plan
        from pipeline.runner import Runner
        from pipeline.settings import Overrides
        from pipeline.term import run_term

        overrides = Overrides(
            pupils, solver, time_limit, iterations, seed, previous, bound, suggest_bells
        )
        if direct:
            published = run_term(plan_file, out, overrides, Runner(TerminalProgress()))
        else:
            from flows.launch import run_through_prefect

            published = run_through_prefect(plan_file, out, overrides, TerminalProgress())
        show_plan(published)


@app.command()
def matrix(
    osm: Annotated[Path, _file("The map: .osm.pbf, .osm or .graphml.")],
    origins: Annotated[Path, _file("Points, with columns id, lat and lon.", "--from")],
    mode: Annotated[Mode, typer.Option(help="By bus or on foot.")],
    out: Annotated[Path, _file("The .parquet file to write.")],
    destinations: Annotated[Path | None, _file("Points. Default: those of --from.", "--to")] = None,
    observed: Annotated[Path | None, _file("Observed driving times to fit speeds to.")] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="CODE", help="For x and y columns, as in EPSG:27700.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For files not in Unicode, as in cp1252.")
    ] = None,
) -> None:
    """Write the metres and seconds between every pair of points."""
    with exit_codes():
        from flows.summary import calibration_lines
        from flows.terminal import TerminalProgress, say, warn
        from pipeline.ingest import ReadOptions
        from pipeline.matrix import MatrixRequest, write_matrix
        from pipeline.runner import Runner

        options = ReadOptions(encoding, crs)
        request = MatrixRequest(osm, origins, destinations, mode.value, observed, out, options)
        report = write_matrix(request, Runner(TerminalProgress()))
        say(*calibration_lines(report.calibration))
        warn(report.warnings)
        say(f"Wrote {report.pairs:,} pairs to {out}; {report.without_a_way:,} have no way.")


app.command()(check)
app.command()(explain)
app.command()(compare)
app.command()(solve)
app.command()(generate)
app.command()(bikes)
app.command("solvers")(list_solvers)
