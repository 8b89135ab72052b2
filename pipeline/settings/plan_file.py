"""Reading a plan file, and saying in a planner's words what is wrong with it."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pipeline.errors import InputError
from pipeline.settings.model import Search, Settings
from pipeline.settings.other_units import (
    Conversion,
    Location,
    convert_units,
    models_in,
    other_spellings,
)
from pipeline.shipped import DEMO_MAP_NAME, demo_map
from pipeline.text_files import has_undecoded_bytes, read_text

_FLAGS = {
    "name": "--solver",
    "time_limit_s": "--time-limit",
    "iterations": "--iterations",
    "seed": "--seed",
}
_DATES = "write a date as 2027-01-31"


@dataclass(frozen=True)
class Overrides:
    """Command line options, which win over the plan file."""

    pupils: Path | None = None
    solver: str | None = None
    time_limit_s: float | None = None
    iterations: int | None = None
    seed: int | None = None
    previous: Path | None = None
    bound: bool = False
    suggest_bells: bool = False


def load_settings(path: Path, overrides: Overrides | None = None) -> Settings:
    """The plan file's settings, with every input path made relative to the current folder."""
    text = read_text(path)
    document = _parse(path, text)
    version = document.get("format_version", 1)
    if isinstance(version, int) and version > 1:
        raise InputError(f"{path}: format_version {version} needs a later release of schoolrun")
    problems = [
        f"{_place(path, text, location)}: this is not UTF-8 text; save the file as UTF-8"
        for location, value in _leaves(document, ())
        if isinstance(value, str) and has_undecoded_bytes(value)
    ]
    if problems:
        raise InputError(*problems)
    conversion = convert_units(document, Settings)
    problems = [
        f"{_place(path, text, location)}: {other} is the same setting; keep one"
        for location, other in conversion.repeated
    ]
    try:
        settings = Settings.model_validate(document)
    except ValidationError as error:
        problems += _explain(path, text, error.errors(), conversion)
    if problems:
        raise InputError(*problems)
    return _apply(settings, path.parent, overrides or Overrides())


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\u00a0", " "))
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        hint = ""
        if "Cannot declare" in str(error):
            hint = "; write each [section] once, with all of its settings under it"
        elif re.search(r"=\s*\[?\s*\d\d?[/.-]\d\d?[/.-]\d\d", line):
            hint = f"; {_DATES}"
        elif "\\" in line:
            hint = "; write paths with / in place of \\"
        elif re.search("[\u201c\u201d\u2018\u2019]", line):
            hint = '; use plain quotation marks (")'
        elif re.search(r"=\s*\d+,\d", line):
            hint = "; write numbers as 1500 or 0.45, with no comma"
        raise InputError(f"{path}: not a valid TOML file: {error}{hint}") from None


def _apply(settings: Settings, folder: Path, overrides: Overrides) -> Settings:
    files = {
        role: demo_map() if (role, str(file)) == ("osm", DEMO_MAP_NAME) else _locate(folder, file)
        for role, file in settings.inputs.files.items()
    }
    files["address_review"] = _locate(folder, settings.inputs.address_review)
    if overrides.pupils is not None:
        files["pupils"] = overrides.pupils
    search = settings.solver.model_dump()
    if overrides.time_limit_s is not None or overrides.iterations is not None:
        # Both are replaced, or a time limit left in the file would spoil a repeatable run.
        search |= {"time_limit_s": overrides.time_limit_s, "iterations": overrides.iterations}
    if overrides.solver not in (None, settings.solver.name):
        search["options"] = {}  # they were for the other solver
    given = {"name": overrides.solver, "seed": overrides.seed}
    search |= {name: value for name, value in given.items() if value is not None}
    try:
        solver = Search.model_validate(search)
    except ValidationError as error:
        problems = (f"{_FLAGS[str(fault['loc'][0])]}: {_cause(fault)}" for fault in error.errors())
        raise InputError(*problems) from None
    inputs = settings.inputs.model_copy(update=files)
    return settings.model_copy(update={"inputs": inputs, "solver": solver})


def _locate(folder: Path, file: Path) -> Path:
    return folder / Path(str(file).replace("\\", "/")).expanduser()


def _leaves(value: Any, location: Location) -> Iterator[tuple[Location, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, (*location, key))
    else:
        yield location, value


def _explain(
    path: Path, text: str, faults: list[ErrorDetails], conversion: Conversion
) -> list[str]:
    meant = {
        fault["loc"]: _likely_setting(fault["loc"])
        for fault in faults
        if fault["type"] == "extra_forbidden"
    }
    problems = []
    for fault in faults:
        location = fault["loc"]
        if fault["type"] == "missing" and not set(meant.values()).isdisjoint(_spellings(location)):
            continue  # its misspelling is reported
        cause = _cause(fault)
        if typed := conversion.typed_as.get(location):
            cause = f"as {location[-1]}, it {cause}"
            location = (*location[:-1], typed)
        if likely := meant.get(location):
            cause += f"; did you mean {_dotted(likely)}?"
        problems.append(f"{_place(path, text, location)}: {cause}")
    return problems


def _cause(fault: ErrorDetails) -> str:
    fixed = {
        "extra_forbidden": "unknown setting",
        "missing": "this setting is missing",
        "model_type": "should be a [section] of settings",
        "path_type": "should be a file name in quotation marks",
    }
    if fault["type"] == "list_type" and len(fault["loc"]) == 1:
        each = "type of bus" if fault["loc"] == ("fleet",) else "entry"
        return f"should be one [[{fault['loc'][0]}]] section for each {each}"
    if fault["type"] == "list_type":
        return "should be a list, in square brackets"
    if fault["type"] in fixed:
        return fixed[fault["type"]]
    if fault["type"] == "value_error":
        return fault["msg"].removeprefix("Value error, ")
    given = fault["input"]
    if fault["type"].startswith("date_"):
        return f"{given!r} is not a date; {_DATES}"
    cause = f"{fault['msg'].removeprefix('Input ')}, not {given!r}"
    wants_no_text = fault["type"] in ("int_type", "float_type", "bool_type")
    if wants_no_text and isinstance(given, str) and re.fullmatch(r"[\d.]+|true|false", given):
        cause += "; leave out the quotation marks"
    return cause


def _known_settings(model: type[BaseModel], location: Location) -> Iterator[Location]:
    for name, field in model.model_fields.items():
        yield from _spellings((*location, name))
        for inner in models_in(field.annotation):
            yield from _known_settings(inner, (*location, name))


def _spellings(location: Location) -> list[Location]:
    return [location, *((*location[:-1], other) for other in other_spellings(str(location[-1])))]


def _likely_setting(location: Location) -> Location | None:
    """The same name in another section, else a like name in this one."""
    typed = str(location[-1]).lower()
    section = tuple(part for part in location[:-1] if isinstance(part, str))
    known = list(_known_settings(Settings, ()))
    here = [str(setting[-1]) for setting in known if setting[:-1] == section]
    if typed not in here and (elsewhere := [setting for setting in known if setting[-1] == typed]):
        return elsewhere[0]
    close = difflib.get_close_matches(typed, here, n=1)
    return (*location[:-1], close[0]) if close else None


def likely_name(typed: str) -> str | None:
    """The setting, in any section, whose name is most like this one."""
    names = {str(setting[-1]) for setting in _known_settings(Settings, ())} - {typed}
    return next(iter(difflib.get_close_matches(typed, sorted(names), n=1, cutoff=0.8)), None)


def _dotted(location: Location) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).lstrip(".")


def _place(path: Path, text: str, location: Location) -> str:
    """The file, the line where it can be found, and the setting."""
    if not location:
        return str(path)
    section: Location = ()
    repeats: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        here = None
        if heading := re.match(r"\s*\[(\[?)\s*([\w.-]+)\s*\]", line):
            section = tuple(heading[2].split("."))
            if heading[1]:
                repeats[heading[2]] = repeats.get(heading[2], -1) + 1
                section = (*section, repeats[heading[2]])
            here = section
        elif key := re.match(r"\s*([\w-]+)\s*=", line):
            here = (*section, key[1])
        if here == location:
            return f"{path}, line {number}: {_dotted(location)}"
    return f"{path}: {_dotted(location)}"
