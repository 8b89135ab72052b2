"""Whether a run that nobody is watching should touch the published plan."""

import json
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pipeline.errors import InputError
from pipeline.ingest import read_inputs
from pipeline.publish.folder import MANIFEST, holds_plan
from pipeline.publish.manifest import FORMAT_VERSION
from pipeline.settings import Overrides, load_settings

# A change to these is no reason to disturb a published plan.
_HOW_TO_SEARCH = {"workers", "bells", "duties.time_limit_s", "replan.fresh_solve"} | {
    f"solver.{name}"
    for name in ("name", "options", "seed", "time_limit_s", "iterations", "threads")
}


def is_planned(plan_file: Path, out: Path, today: date) -> bool:
    """Whether `out` holds the plan file's term. Raises InputError if another is still running."""
    settings = load_settings(plan_file)
    if not holds_plan(out):
        return False
    manifest = _manifest(out)
    if manifest["term"] == settings.term:
        return True
    last_day = manifest["settings"].get("last_day")
    if last_day and today <= date.fromisoformat(last_day):
        raise InputError(
            f"{out}: term {manifest['term']!r} runs until {last_day}, so its plan is kept. Plan "
            f"{settings.term!r} after that day, or in another folder"
        )
    return False


def changes_since_publishing(plan_file: Path, out: Path, pupils: Path | None = None) -> list[str]:
    """The input files and the settings that differ from those of the plan in `out`."""
    settings = load_settings(plan_file, Overrides(pupils=pupils))
    if not holds_plan(out):
        raise InputError(f"{out}: there is no published plan to repair; plan the term first")
    manifest = _manifest(out)
    if manifest["term"] != settings.term:
        raise InputError(
            f"{plan_file}: this is term {settings.term!r}, but {out} holds {manifest['term']!r}, "
            "which is no longer kept up to date; plan the new term, or put the old name back"
        )
    before = {role: file["sha256"] for role, file in manifest["inputs"].items()}
    now = read_inputs(settings).sha256
    files = [f"inputs.{role}" for role in before | now if before.get(role) != now.get(role)]
    if "inputs.pupils" in files and pupils is None:
        _refuse_superseded_roll(plan_file, settings.inputs.pupils, out, manifest)
    return sorted({*files, *_differences(settings, manifest["settings"])})


def _manifest(out: Path) -> dict[str, Any]:
    manifest: dict[str, Any] = json.loads((out / MANIFEST).read_bytes())
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(f"{out}: this plan needs a later release of schoolrun")
    return manifest


def _refuse_superseded_roll(
    plan_file: Path, roll: Path, out: Path, manifest: Mapping[str, Any]
) -> None:
    """After `plan --pupils NEW`, going back to the plan file's roll would drop every joiner."""
    used = manifest["inputs"]["pupils"]["file"]
    last_saved = max(file.stat().st_mtime for file in (plan_file, roll))
    if used != roll.name and last_saved < (out / MANIFEST).stat().st_mtime:
        raise InputError(
            f"{plan_file}: the plan in {out} was made from {used}, and {roll.name} is older "
            "than that plan; name the current roll under [inputs], or save it again"
        )


def _differences(model: BaseModel, published: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """The names of the settings in `model` that the published plan was not made with."""
    values = model.model_dump(mode="json")
    stated = model.model_dump(mode="json", exclude_defaults=True)
    for name, value in model:
        if prefix + name in _HOW_TO_SEARCH or isinstance(value, Path):
            continue
        if name not in published:  # the setting is newer than the plan
            yield from [prefix + name] * (name in stated)
        elif isinstance(value, BaseModel) and published[name] is not None:
            yield from _differences(value, published[name], f"{prefix}{name}.")
        elif _is_list_of_tables(value) and len(value) == len(published[name]):
            for number, tables in enumerate(zip(value, published[name], strict=True), 1):
                yield from _differences(*tables, f"{prefix}{name}[{number}].")
        elif values[name] != published[name]:
            yield prefix + name


def _is_list_of_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, BaseModel) for item in value)
