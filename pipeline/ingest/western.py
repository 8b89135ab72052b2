"""Telling Windows-1252, in which Excel saves CSV in the West, from the other code pages.

Read as it, their text shows symbols inside words, runs of accents, or letters that Western names
seldom have: š and ž from Czech and Croatian, ð, þ and ý from Turkish and the Baltic, õ and û from
Hungarian and Maltese. Such a file is not guessed at.
"""

import re
from pathlib import Path

from pipeline.text_files import unicode_encoding

WESTERN = "cp1252"

_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_PUNCTUATION = "\u00a0\u2018\u2019\u201c\u201d\u2013\u2014…€£°"
_FOREIGN = re.compile(
    rf"[^\x00-\x7f{_LETTERS}{_PUNCTUATION}]"
    rf"|[{_LETTERS}]{{3}}|õ(?!e)|(?<![ocrsmd])û|ã(?![oe]|\b)|[a-z][£°…€\u201c\u201d][a-z]|[£°€][a-z]{{2}}",
    re.IGNORECASE,
)


def is_western(path: Path) -> bool:
    """Whether a file that is not Unicode reads as Western text."""
    raw = path.read_bytes()
    return not unicode_encoding(raw) and not _FOREIGN.search(raw.decode(WESTERN, "replace"))
