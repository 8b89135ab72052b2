"""`schoolrun check` and `schoolrun explain`: questions that need no search."""

from pathlib import Path
from typing import Annotated

import typer

from flows.exits import exit_codes

_MOST_ROWS_SHOWN = 200


def check(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.toml")],
    pupils: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A roll to use in place of the plan file's.")
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A published plan that is to be repaired.")
    ] = None,
) -> None:
    """Report every problem with the inputs, and who could not be served, without solving."""
    with exit_codes():
        from flows.terminal import TerminalProgress, say, warn
        from pipeline.check import check_term
        from pipeline.runner import Runner
        from pipeline.settings import Overrides
        from pipeline.wording import counted

        overrides = Overrides(pupils, previous=previous)
        verdict = check_term(plan_file, overrides, Runner(TerminalProgress()))
        statuses, unserved = verdict.statuses, verdict.unserved
        say(*unserved[:_MOST_ROWS_SHOWN])
        if hidden := unserved[_MOST_ROWS_SHOWN:]:
            say(f"and {counted(len(hidden), 'more row')}")
        warn(verdict.warnings)
        say(
            f"The inputs can be planned. Of {counted(statuses.total(), 'pupil')} at "
            f"{counted(verdict.schools, 'school')}, {statuses['bus']:,} would ride, "
            f"{statuses['not_eligible']:,} are not eligible "
            f"and {len(unserved):,} would be unserved.",
            style="bold red" if unserved else "bold green",
        )


def explain(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    pupil_id: Annotated[str, typer.Argument(metavar="PUPIL_ID")],
) -> None:
    """Say why a pupil is or is not eligible in a published plan, and give their stop and times."""
    with exit_codes():
        from flows.terminal import say
        from pipeline.explanation import explain_pupil

        say(*explain_pupil(folder, pupil_id))
