"""Settings in miles, or in kilometres for metres, turned into those that the model has."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

from pydantic import BaseModel

from pipeline.units import METRES_IN

Location = tuple[int | str, ...]

_KM_IN_MILE = METRES_IN["miles"] / 1000
# For each ending of a setting: the other endings, and what their values are multiplied by.
_ENDINGS = {
    "_per_km": {"_per_mile": 1 / _KM_IN_MILE},
    "_km": {"_miles": _KM_IN_MILE, "_m": 1 / 1000},
    "_m": {"_miles": METRES_IN["miles"], "_km": METRES_IN["km"]},
    "_kph": {"_mph": _KM_IN_MILE},
}


@dataclass
class Conversion:
    typed_as: dict[Location, str] = field(default_factory=dict)  # by the setting's own location
    repeated: list[tuple[Location, str]] = field(default_factory=list)  # and the name it repeats


def other_spellings(name: str) -> dict[str, float]:
    ending = next((ending for ending in _ENDINGS if name.endswith(ending)), "")
    others = _ENDINGS.get(ending, {})
    return {name.removesuffix(ending) + other: factor for other, factor in others.items()}


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Through any lists and unions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def convert_units(document: dict[str, Any], model: type[BaseModel]) -> Conversion:
    """Changes `document` in place."""
    conversion = Conversion()
    _convert(document, model, (), conversion)
    return conversion


def _convert(table: Any, model: type[BaseModel], at: Location, conversion: Conversion) -> None:
    if isinstance(table, list):
        for number, item in enumerate(table):
            _convert(item, model, (*at, number), conversion)
    if not isinstance(table, dict):
        return
    for name, about in model.model_fields.items():
        for other, factor in other_spellings(name).items():
            if other not in table or other in model.model_fields:
                continue
            value = table.pop(other)
            if name in table:
                conversion.repeated.append(
                    ((*at, other), conversion.typed_as.get((*at, name), name))
                )
            else:
                is_number = type(value) in (int, float) and abs(value) < 1e15
                table[name] = round(value * factor, 9) if is_number else value
                conversion.typed_as[*at, name] = other
        for inner in models_in(about.annotation):
            content, here = table.get(name), (*at, name)
            if isinstance(content, dict) and getattr(about.annotation, "__origin__", None) is dict:
                for key, item in content.items():
                    _convert(item, inner, (*here, key), conversion)
            else:
                _convert(content, inner, here, conversion)
