"""GIS in, timetables out. Each stage is a plain function; `plan_term` runs them all."""

from os import PathLike
from pathlib import Path
from typing import Any

from pipeline.errors import DownloadError, InputError, NoPlanError

__all__ = ["DownloadError", "InputError", "NoPlanError", "plan_term"]


def plan_term(
    plan_file: str | PathLike[str],
    out: str | PathLike[str],
    previous: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Plan a term without Prefect, publish it in the folder `out`, and return its manifest.

    `previous` is the folder of a published plan to keep and repair, and may be `out`.

    Raises:
        InputError: An input or setting is at fault.
        NoPlanError: No plan meets the rules.
        DownloadError: The plan file names no map, and none could be fetched.
    """
    # Imported here, so that the command line starts quickly.
    from pipeline.runner import Runner
    from pipeline.settings import Overrides
    from pipeline.term import run_term

    overrides = Overrides(previous=None if previous is None else Path(previous))
    return run_term(Path(plan_file), Path(out), overrides, Runner()).manifest
