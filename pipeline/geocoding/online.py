"""Matching with a service's answers, which are judged by the same rules as any other address."""

import json
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

import requests
from filelock import FileLock

from pipeline.cache import cache_folder, content_key
from pipeline.errors import InputError
from pipeline.geocoding.doors import Door, Fields, door_from_fields
from pipeline.geocoding.gazetteer import Gazetteer
from pipeline.geocoding.matching import NOT_FOUND, Match, match_address
from pipeline.geocoding.memory import remembered
from pipeline.geocoding.service import Place, Service, ServiceError
from pipeline.settings.geocoder import Geocoder
from pipeline.wording import counted

_STREET_KEYS = ("road", "pedestrian", "footway", "place")
_TOWN_KEYS = ("hamlet", "suburb", "village", "town", "city")
_NOT_PLACES = {"house_number", "house_name", "postcode", *_STREET_KEYS, *_TOWN_KEYS}


def match_online(
    addresses: Collection[str], geocoder: Geocoder, note: Callable[[str], None]
) -> tuple[dict[str, Match], str | None]:
    """The matches and, if the service failed before it had answered them all, how."""
    failure = None

    def match_new(new: list[str]) -> dict[str, Match]:
        nonlocal failure
        answers, failure = _answers(new, geocoder, note)
        return {address: _judge(address, places) for address, places in answers.items()}

    key = content_key(geocoder.search_url, geocoder.country)
    return remembered("geocoder", key, addresses, match_new), failure


def _answers(
    addresses: list[str], geocoder: Geocoder, note: Callable[[str], None]
) -> tuple[dict[str, list[Place]], str | None]:
    """They outlive a release, unlike the rest of the cache, and each is saved as it comes."""
    file = cache_folder() / "geocoder" / f"{content_key(geocoder.search_url)[:24]}.jsonl"
    keys = {
        address: content_key(address.casefold(), geocoder.country)[:24] for address in addresses
    }
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(file.with_suffix(".lock")):  # two runs together would double the rate
            answers = _stored(file)
            new = {key: address for address, key in keys.items() if key not in answers}
            failure = _ask(new, geocoder, file, answers, note) if new else None
    except OSError as error:
        raise InputError(
            f"{file.parent}: the geocoder's answers cannot be kept here: {error.strerror}; "
            "set SCHOOLRUN_CACHE_DIR to a folder that can be written"
        ) from None
    return {text: answers[key] for text, key in keys.items() if key in answers}, failure


def _stored(file: Path) -> dict[str, list[Place]]:
    answers: dict[str, list[Place]] = {}
    for line in file.read_bytes().split(b"\n") if file.exists() else ():
        with suppress(ValueError, TypeError):  # a killed run may leave half a line
            answers.update(json.loads(line))
    return answers


def _ask(
    new: dict[str, str],
    geocoder: Geocoder,
    file: Path,
    answers: dict[str, list[Place]],
    note: Callable[[str], None],
) -> str | None:
    minutes = counted(max(round(len(new) / geocoder.requests_per_min), 1), "minute")
    note(f"Asking the geocoder for {counted(len(new), 'address', 'addresses')}: about {minutes}")
    idle_s = time.time() - file.stat().st_mtime if file.exists() else float("inf")
    with requests.Session() as session, file.open("a", encoding="ascii") as store:
        service = Service(geocoder, session, idle_s)
        for key, address in new.items():
            try:
                answers[key] = service.search(address)
            except ServiceError as error:
                file.touch()
                return str(error)
            store.write(f"\n{json.dumps({key: answers[key]})}")
            store.flush()
    return None


def _judge(address: str, places: list[Place]) -> Match:
    doors = list(map(_door, places))
    match = match_address(address, Gazetteer.of(doors, lists_streets=False))
    if match.doubt == NOT_FOUND and doors and doors[0].street:
        return Match("the geocoder found only a different address", doors[0].point, doors[0].label)
    return match


def _door(place: Place) -> Door:
    parts = {key: str(value) for key, value in place["address"].items()}
    regions = [value for key, value in parts.items() if key not in _NOT_PLACES]
    # "US-IL" is written IL.
    regions += [value.partition("-")[2] for key, value in parts.items() if key.startswith("ISO")]
    fields = Fields(
        next((parts[key] for key in _STREET_KEYS if key in parts), ""),
        parts.get("house_number", ""),
        parts.get("house_name", ""),
        [parts.get(key, "") for key in _TOWN_KEYS],
        parts.get("postcode", ""),
        regions,
    )
    return door_from_fields(fields, (place["lon"], place["lat"]))
