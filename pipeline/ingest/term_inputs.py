"""All of a plan's input files together, so that one run reports every file's problems."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pipeline.cache import content_key
from pipeline.errors import InputError
from pipeline.ingest import records, roll
from pipeline.ingest.completeness import fingerprint
from pipeline.ingest.problems import raise_together
from pipeline.ingest.table import ReadOptions
from pipeline.ingest.western import is_western
from pipeline.settings import Settings
from pipeline.settings.inputs import Inputs
from pipeline.text_files import require_file


@dataclass(frozen=True)
class TermInputs:
    schools: records.Schools
    pupils: records.Pupils
    stops: records.Stops | None
    observed_times: records.ObservedTimes | None
    sha256: dict[str, str]  # by the file's name under [inputs]
    warnings: list[str]
    more_stops: records.Stops | None = None


def read_inputs(settings: Settings, note: Callable[[str], None] = lambda _: None) -> TermInputs:
    """Read every table, and find the addresses. `note` is told of a long wait for a geocoder."""
    inputs = settings.inputs
    options = ReadOptions.of(inputs)
    errors: list[InputError] = []

    def attempt(read: Callable[..., Any], path: Path | None, *arguments: Any) -> Any:
        try:
            return None if path is None else read(path, *arguments)
        except InputError as error:
            errors.append(error)
            return None

    # Before they are read: a file that is replaced meanwhile must count as changed next time.
    hashes = {role: attempt(_fingerprint, path) for role, path in inputs.files.items()}
    pupils: Any
    schools: Any
    if inputs.schools is None:
        both = attempt(roll.read_pupils_and_schools, inputs.pupils, options)
        pupils, schools = both or (None, None)
    else:
        schools = attempt(records.read_schools, inputs.schools, options)
        pupils = attempt(roll.read_pupils, inputs.pupils, options, schools)
    stops = attempt(records.read_stops, inputs.stops, options)
    # The sheet and headings that the plan file names are those of the other stops file.
    more_stops = attempt(
        records.read_stops, inputs.more_stops, replace(options, sheets={}, columns={})
    )
    observed_times = attempt(records.read_observed_times, inputs.observed_times, options)
    if errors or pupils.unlocated:
        from pipeline import geocoding  # it reads its own tables with this package

        review = attempt(geocoding.read_review, inputs.address_review, options)
        attempt(
            lambda _: geocoding.load_gazetteer(inputs), inputs.address_points if errors else None
        )
    raise_together(errors)
    if gaps := pupils.unlocated:
        pupils = geocoding.locate_pupils(pupils, schools, review, inputs, note)
        if len(pupils.unlocated) < len(gaps):  # so that a correction counts as a change to the roll
            hashes["pupils"] = content_key(hashes["pupils"], pupils.points)
    return TermInputs(
        schools,
        pupils,
        stops,
        observed_times,
        hashes,
        [*pupils.warnings, *_assumed_encodings(inputs)],
        more_stops,
    )


def _fingerprint(path: Path) -> str:
    require_file(path)
    return fingerprint(path)


def _assumed_encodings(inputs: Inputs) -> list[str]:
    return [
        f"{path.name} is not Unicode, and was read as Western European (Windows-1252). If its "
        "accents look wrong, save it as UTF-8 or set encoding under [inputs]."
        for path in dict.fromkeys(inputs.files.values())
        if not inputs.encoding
        and path.suffix.lower() in (".csv", ".tsv", ".txt")
        and is_western(path)
    ]
