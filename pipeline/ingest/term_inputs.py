"""All of a plan's input files together, so that one run reports every file's problems."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.cache import content_key, file_sha256
from pipeline.errors import InputError, PrivateInputError
from pipeline.ingest import records, roll
from pipeline.ingest.table import ReadOptions
from pipeline.settings import Settings
from pipeline.text_files import require_file


@dataclass(frozen=True)
class TermInputs:
    schools: records.Schools
    pupils: records.Pupils
    stops: records.Stops | None
    observed_times: records.ObservedTimes | None
    sha256: dict[str, str]  # by the file's name under [inputs]


def read_inputs(settings: Settings) -> TermInputs:
    inputs = settings.inputs
    options = ReadOptions.of(inputs)
    errors: list[InputError] = []

    def attempt(read: Callable[..., Any], path: Path | None, *arguments: Any) -> Any:
        try:
            return None if path is None else read(path, *arguments)
        except InputError as error:
            errors.append(error)
            return None

    attempt(require_file, inputs.osm)
    if inputs.schools is None:
        both = attempt(roll.read_pupils_and_schools, inputs.pupils, options)
        pupils, schools = both or (None, None)
    else:
        schools = attempt(records.read_schools, inputs.schools, options)
        pupils = attempt(roll.read_pupils, inputs.pupils, options, schools)
    stops = attempt(records.read_stops, inputs.stops, options)
    observed_times = attempt(records.read_observed_times, inputs.observed_times, options)
    if errors:
        raise PrivateInputError(
            *(problem for error in errors for problem in error.problems),
            redacted=tuple(
                problem
                for error in errors
                for problem in getattr(error, "redacted", error.problems)
            ),
        )
    hashes = {role: _fingerprint(path) for role, path in inputs.files.items()}
    assert schools is not None and pupils is not None
    return TermInputs(schools, pupils, stops, observed_times, hashes)


def _fingerprint(path: Path) -> str:
    if path.suffix.lower() != ".shp":
        return file_sha256(path)
    parts = sorted(
        part
        for part in path.parent.iterdir()
        if part.stem == path.stem and part.suffix.lower() in (".shp", ".dbf", ".prj", ".cpg")
    )
    return content_key(*map(file_sha256, parts))
