"""`schoolrun compare`: what-ifs."""

from pathlib import Path
from typing import Annotated, Any

import typer

from flows.exits import exit_codes
from pipeline.errors import NoPlanError


def compare(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.toml")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the tables and charts.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="SETTING=A,B", help="Values to try, as in max_walk_m=600,800."),
    ] = None,
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="Draw walking against route length.")
    ] = False,
    school: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="For --trade-off. Default: all.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Most seconds for each search.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Most steps in each search.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed for the searches.")] = None,
) -> None:
    """Plan a term under other settings, and compare buses, cost, walks and rides."""
    with exit_codes():
        from flows.terminal import TerminalProgress, say
        from pipeline.runner import Runner
        from pipeline.settings import Overrides
        from pipeline.what_if.study import Study, run_study

        study = Study(vary or (), trade_off, school or ())
        overrides = Overrides(time_limit_s=time_limit, iterations=iterations, seed=seed)
        rows, files = run_study(plan_file, out, study, overrides, Runner(TerminalProgress()))
        if rows:
            _show(rows)
        say(f"Wrote {', '.join(file.name for file in files)} in {out}", style="bold green")
        if rows and all(row["problem"] for row in rows):
            raise NoPlanError("None of these settings gives a plan.")


def _show(rows: list[dict[str, Any]]) -> None:
    from flows.terminal import say, show_table
    from pipeline.what_if.outcomes import MEASURES

    varied = [name for name in rows[0] if name not in MEASURES and name != "problem"]

    def figure(row: dict[str, Any], name: str) -> str:
        return "" if row[name] is None else f"{row[name]:,.{int(name.endswith('_min'))}f}"

    show_table(
        [*varied, *MEASURES.values()],
        [
            [*(row[name] for name in varied), *(figure(row, name) for name in MEASURES)]
            for row in rows
        ],
    )
    for row in (row for row in rows if row["problem"]):
        say(f"{', '.join(row[name] for name in varied)}: {row['problem']}", style="yellow")
