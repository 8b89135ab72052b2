"""Whether an address is surely one of a gazetteer's. Anything less is only a suggestion."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pipeline.geocoding.doors import Door, Point, likely_house
from pipeline.geocoding.gazetteer import Gazetteer, Street, apart_m
from pipeline.geocoding.words import lines_of

NOT_FOUND = "the address was not found"
NO_HOUSE = "the address was not found, only its street"
SPELLING = "the address was not found, only a street with a similar name"
PART = "only part of the address's house number or street name was found"
OTHER_PLACE = "the address was found, but its town or postcode could not be confirmed"
SEVERAL = "the address could be in more than one place"

_SAME_HOUSE_M = 100
_SHORTEST_POSTCODE = 3
_MOST_WORDS = 60
_MOST_STREET_WORDS = 12
_MOST_HOUSE_WORDS = 5


class Match(NamedTuple):
    doubt: str  # empty for a sure match; it never quotes the address
    point: Point | None = None  # with a doubt, this is a suggestion
    label: str = ""


class _Fit(NamedTuple):
    doubt: str
    unexplained: int  # words of the address that the door does not account for
    door: Door


class _Address:
    def __init__(self, text: str) -> None:
        lines = lines_of(text)
        self.words = [word for line in lines for word in line][:_MOST_WORDS]
        self.breaks = {0, *accumulate(map(len, lines))}

    def phrase(self, start: int, stop: int) -> str:
        return " ".join(self.words[start:stop])

    def take(self, phrase: str, free: set[int], *, alone: bool = False) -> bool:
        """Remove the phrase, however it is spaced, from the positions in `free`."""
        for span in self._spans(phrase.replace(" ", ""), free):
            if not alone or self.stands_alone(span, free - self._postcodes):
                free.difference_update(span)
                return True
        return False

    def stands_alone(self, span: range, free: set[int]) -> bool:
        """High Street is not High Street North, 12 is not 12A, and Upton is not North Upton."""
        before = span.start in self.breaks or span.start - 1 not in free
        return before and (span.stop in self.breaks or span.stop not in free)

    def is_on_one_line(self, start: int, stop: int) -> bool:
        return self.breaks.isdisjoint(range(start + 1, stop))

    def _spans(self, letters: str, free: set[int]) -> Iterator[range]:
        for start in sorted(free):
            rest, stop = letters, start
            while stop in free and rest.startswith(self.words[stop]):
                rest, stop = rest.removeprefix(self.words[stop]), stop + 1
            if letters and not rest and self.is_on_one_line(start, stop):
                yield range(start, stop)

    @cached_property
    def _postcodes(self) -> set[int]:
        """Digits, and the short words before them: these may share a town's line."""
        digits = {at for at, word in enumerate(self.words) if word.isdigit()}
        return digits | {at - 1 for at in digits if at and len(self.words[at - 1]) <= 3}


def match_address(text: str, gazetteer: Gazetteer) -> Match:
    address = _Address(text)
    streets = list(_streets_in(address, gazetteer))
    fits = [
        _fit(address, door, street, span, gazetteer)
        for street, start, stop in streets
        for door, span in _houses_beside(address, street, start, stop)
    ]
    if fits:
        return _best(fits)
    house, name = likely_house(text)
    lines = [s for s, start, stop in streets if {start, stop} <= address.breaks]
    if street := gazetteer.street(name) or (lines[0] if lines else None):
        return _suggest(NO_HOUSE, address, street, house)
    if name and (street := gazetteer.street_spelt_like(name)):
        return _suggest(SPELLING, address, street, house)
    if streets:  # an address without commas
        return _suggest(NO_HOUSE, address, max(streets, key=lambda s: s[2] - s[1])[0], house)
    return Match(NOT_FOUND)


def _streets_in(address: _Address, gazetteer: Gazetteer) -> Iterator[tuple[Street, int, int]]:
    count = len(address.words)
    for start, word in enumerate(address.words):
        if word in gazetteer.first_words:
            for stop in range(start + 1, min(start + _MOST_STREET_WORDS, count) + 1):
                street = gazetteer.street(address.phrase(start, stop))
                # A known address that was written without commas is all street, to its end.
                if street and (stop == count or address.is_on_one_line(start, stop)):
                    yield street, start, stop


def _houses_beside(
    address: _Address, street: Street, start: int, stop: int
) -> Iterator[tuple[Door, range]]:
    """Each with the words that it and the street take up."""
    for first in range(max(start - _MOST_HOUSE_WORDS, 0), start):
        for door in street.houses.get(address.phrase(first, start), ()):
            yield door, range(first, stop)
    for last in range(stop + 1, min(stop + _MOST_HOUSE_WORDS, len(address.words)) + 1):
        for door in street.houses.get(address.phrase(stop, last), ()):
            # In "High Street, 12 Mill Lane", the number is not High Street's.
            if stop not in address.breaks or last in address.breaks:
                yield door, range(start, last)


def _fit(address: _Address, door: Door, street: Street, span: range, gazetteer: Gazetteer) -> _Fit:
    free = set(range(len(address.words))).difference(span)
    has_postcode = len(door.postcode) >= _SHORTEST_POSTCODE and address.take(door.postcode, free)
    has_towns = [address.take(town, free, alone=True) for town in street.towns_of(door)]
    for phrase in (door.name, *door.regions):
        address.take(phrase, free)
    other_postcode = door.postcode and any(address.words[at].isdigit() for at in free)
    if not address.stands_alone(span, free):
        doubt = PART
    elif has_postcode or (any(has_towns) and not free):
        doubt = ""
    elif other_postcode or (free and not (has_towns and all(has_towns))):
        doubt = OTHER_PLACE
    else:  # nothing speaks against it, but it could be another street of this name
        doubt = "" if gazetteer.lists_streets and street.is_one_street else SEVERAL
    return _Fit(doubt, len(free), door)


def _best(fits: list[_Fit]) -> Match:
    def rank(fit: _Fit) -> tuple[bool, bool, int]:
        return bool(fit.doubt), fit.doubt == PART, fit.unexplained

    best = min(fits, key=rank)
    rivals = (fit.door for fit in fits if rank(fit) == rank(best))
    if any(apart_m(best.door, door) > _SAME_HOUSE_M for door in rivals):
        return Match(SEVERAL)
    return Match(best.doubt, best.door.point, best.door.label if best.doubt else "")


def _suggest(doubt: str, address: _Address, street: Street, house: str) -> Match:
    """The house, else the nearest number, in the address's own town if there is a choice."""
    everything = range(len(address.words))
    doors = [
        door
        for door in street.doors
        if any(address.take(place, set(everything)) for place in (door.postcode, *door.towns))
    ]
    if not doors and not street.is_one_street:
        return Match(doubt)
    doors = doors or street.doors
    wanted = _whole_number(house)
    numbered = [(abs(n - wanted), d) for d in doors if wanted and (n := _whole_number(d.number))]
    door = min(numbered, key=lambda pair: pair[0])[1] if numbered else doors[len(doors) // 2]
    return Match(doubt, door.point, door.label)


def _whole_number(house: str) -> int:
    first = house.partition(" ")[0]
    return int(first) if first.isdecimal() and len(first) < 10 else 0
