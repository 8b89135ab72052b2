"""One known address and its position, from separate fields or from one line of text."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pipeline.geocoding.words import Words, lines_of, words_of

Point = tuple[float, float]  # longitude, latitude

_LINES_SEARCHED_FOR_NUMBER = 3


class Door(NamedTuple):
    """Each text but the label is plain words. With no number or name, a point along the street."""

    street: str
    number: str
    name: str
    towns: list[str]
    postcode: str
    regions: list[str]  # may be written in an address, but are too wide to confirm it
    label: str
    lon: float
    lat: float

    @property
    def point(self) -> Point:
        return self.lon, self.lat


class Fields(NamedTuple):
    """As they are written."""

    street: str
    number: str = ""
    name: str = ""
    towns: Iterable[str] = ()
    postcode: str = ""
    regions: Iterable[str] = ()


def door_from_fields(fields: Fields, point: Point) -> Door:
    towns = list(dict.fromkeys(filter(None, fields.towns)))
    house = f"{fields.number} {fields.street}".strip()
    label = ", ".join(filter(None, (fields.name, house, *towns, fields.postcode)))
    return Door(
        _plain(fields.street),
        _plain(fields.number),
        _plain(fields.name),
        [words for town in towns if (words := _plain(town))],
        _plain(fields.postcode),
        [words for region in fields.regions if (words := _plain(region))],
        label,
        *point,
    )


def door_from_text(address: str, point: Point) -> Door:
    texts = [text for text in re.split("[,;]", address) if words_of(text)]
    name, number, street, used = _house(list(map(words_of, texts)))
    towns, codes = [], []
    for text in texts[used:]:  # such as "48600 Kotka" or "Northtown AB1 2CD"
        codes += [word for word in text.split() if re.search(r"\d", word)]
        towns.append(_plain(re.sub(r"\S*\d\S*", "", text)))
    street_text, number_text, name_text = (" ".join(words) for words in (street, number, name))
    postcode = _plain(" ".join(codes))
    return Door(
        street_text,
        number_text,
        name_text,
        list(filter(None, towns)),
        postcode,
        [],
        address,
        *point,
    )


def likely_house(address: str) -> tuple[str, str]:
    """The house's number or name, and its street, by the shape of the address alone."""
    name, number, street, _ = _house(lines_of(address))
    return " ".join(number or name), " ".join(street)


def _house(lines: list[Words]) -> tuple[Words, Words, Words, int]:
    """The name, number and street, and how many lines they take up."""
    for at, line in enumerate(lines[:_LINES_SEARCHED_FOR_NUMBER]):
        if at > 1 and at == len(lines) - 1:
            break  # the last of several is the postcode's line
        name = lines[at - 1] if at else ()
        if line[0].isdigit():
            length = 2 if line[1:] and (len(line[1]) == 1 or line[1].isdigit()) else 1
            if line[length:]:  # 12 High Street
                return name, line[:length], line[length:], at + 1
            if at:  # Via Roma, 12
                return (), line, name, at + 1
            return (), line, lines[1] if lines[1:] else (), 2  # 12, High Street
        length = 2 if len(line[-1]) == 1 and line[-1].isalpha() else 1
        if at == 0 and line[:-length] and line[-length].isdigit():  # Hauptstraße 12
            return (), line[-length:], line[:-length], 1
    if lines[1:]:  # Rose Cottage, Mill Lane
        return lines[0], (), lines[1], 2
    return (), (), lines[0] if lines else (), 1


def _plain(text: str) -> str:
    return " ".join(words_of(text))
