"""An address as plain words, so that two ways of writing it compare equal."""

import re
import unicodedata
from functools import lru_cache

Words = tuple[str, ...]

_PLAIN = str.maketrans(
    {"ħ": "h", "ł": "l", "ø": "o", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"}
    | dict.fromkeys(["'", "\u2019", "`", *map(chr, range(0x300, 0x370))], "")
)
_FLAT = re.compile(
    r"\b(?:flat|apartment|apt|unit|suite|room|block)\b\.?\s*(?:no\.?|#)?\s*(?:\d+[a-z]?|[a-z]\d*)\b"
    r"|(?<=\w)\s*#\s*\w+"
)
_NUMBER_SIGN = re.compile(r"\b(?:no|nr|nru)\.?\s*(?=\d)")
_STRASSE = re.compile(r"(?:strasse|str)\b")
_WORD = re.compile(r"\d+|[^\W\d_]+")
_SHORT = {
    **{"street": "st", "saint": "st", "road": "rd", "avenue": "ave", "av": "ave", "lane": "ln"},
    **{"drive": "dr", "close": "cl", "court": "ct", "place": "pl", "square": "sq"},
    **{"crescent": "cres", "terrace": "ter", "terr": "ter", "gardens": "gdns", "grove": "gr"},
    **{"boulevard": "blvd", "bd": "blvd", "highway": "hwy", "parkway": "pkwy", "circle": "cir"},
    **{"north": "n", "south": "s", "east": "e", "west": "w", "mount": "mt"},
}


def lines_of(address: str) -> list[Words]:
    """The words between commas. A flat's number is dropped, or it could pass for a house's."""
    text = _NUMBER_SIGN.sub("", _FLAT.sub(",", _folded(address)))
    return [words for line in re.split("[,;\n]", text) if (words := _split(line))]


@lru_cache(maxsize=100_000)
def words_of(text: str) -> Words:
    return tuple(word for line in lines_of(text) for word in line)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)


def _split(line: str) -> Words:
    """Digits stand apart from letters, so spaces in 12 A or in a postcode do not matter."""
    words = _WORD.findall(_STRASSE.sub(" str", line))
    return tuple(_SHORT.get(word) or word.lstrip("0") or word for word in words)
