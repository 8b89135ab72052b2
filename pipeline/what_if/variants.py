"""Every combination of the values that `--vary` gives, as settings."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pipeline.errors import InputError
from pipeline.settings import Settings
from pipeline.settings.other_units import convert_units, other_spellings
from pipeline.settings.plan_file import likely_name

MOST_VARIANTS = 100

_SECTIONS_BY_DEFAULT = ("policy", "solver", "duties")


@dataclass(frozen=True)
class Variant:
    values: dict[str, str]  # as they were typed, by setting
    settings: Settings

    @property
    def label(self) -> str:
        return ", ".join(self.values.values()) or "as planned"


def list_variants(settings: Settings, requests: Sequence[str]) -> list[Variant]:
    """Each request is SETTING=VALUE,VALUE. All are checked before any is planned."""
    axes: dict[str, list[str]] = {}
    for request in requests:
        name, _, listed = (part.strip() for part in request.partition("="))
        values = list(dict.fromkeys(value.strip() for value in listed.split(",")))
        if not name or not all(values) or name in axes:
            raise InputError(
                f"--vary {request}: name each setting once, with its values, as in "
                "policy.max_walk_m=600,800"
            )
        axes[name] = values
    if (count := math.prod(map(len, axes.values()))) > MOST_VARIANTS:
        raise InputError(
            f"--vary: that is {count:,} plans, and there may be {MOST_VARIANTS} at most"
        )
    combinations = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    return [Variant(values, _changed(settings, values)) for values in combinations]


def _changed(settings: Settings, values: dict[str, str]) -> Settings:
    document: dict[str, Any] = {name: getattr(settings, name) for name in settings.model_fields_set}
    for name, text in values.items():
        section, *keys = _path(name, settings)
        if section in document:
            document[section] = _as_tables(document[section])
        try:
            _assign(document, [section, *keys], text)
        except (KeyError, TypeError, IndexError, AttributeError):
            raise InputError(
                f"--vary {name}={text}: the plan file has no such setting or bus"
            ) from None
        if (section, *keys) == ("solver", "name") and text != settings.solver.name:
            document["solver"].pop("options", None)  # they were for the other solver
    convert_units(document, Settings)
    try:
        return Settings.model_validate(document)
    except ValidationError as error:
        asked = " ".join(f"{name}={text}" for name, text in values.items())
        raise InputError(*(f"--vary {asked}: {_cause(each)}" for each in error.errors())) from None


def _cause(fault: ErrorDetails) -> str:
    setting = ".".join(map(str, fault["loc"]))
    if fault["type"] != "extra_forbidden":
        return f"{setting}: {fault['msg']}"
    likely = likely_name(str(fault["loc"][-1]))
    return f"{setting}: unknown setting" + (f"; did you mean {likely}?" if likely else "")


def _path(name: str, settings: Settings) -> list[str]:
    """The commonest settings need no section before them."""
    if name == "solver":
        return ["solver", "name"]
    for section in _SECTIONS_BY_DEFAULT:
        fields = type(getattr(settings, section)).model_fields
        if any(name == field or name in other_spellings(field) for field in fields):
            return [section, name]
    return name.split(".")


def _as_tables(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_as_tables, value))
    return value.model_dump(exclude_unset=True) if isinstance(value, BaseModel) else value


def _assign(document: dict[str, Any], path: list[str], text: str) -> None:
    by_name = (
        {vehicle["name"]: vehicle for vehicle in document["fleet"]} if path[0] == "fleet" else {}
    )
    if path == ["fleet"]:
        document["fleet"] = [by_name[name] for name in text.split("+")]
        return
    *tables, key = path
    table = document
    if by_name:
        table, tables = by_name[".".join(tables[1:])], []
    elif tables[:1] == ["rules"]:
        table, tables = dict(enumerate(document["rules"], start=1))[_value(tables[1])], []
    for name in tables:
        table = table.setdefault(name, {})
    for given in [name for name in table if name == key or key in other_spellings(name)]:
        del table[given]  # in whichever unit the plan file had it
    if text != "none" or key == "proposed_stops":
        table[key] = _value(text)


def _value(text: str) -> Any:
    """As in a plan file, but text needs no quotation marks."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
