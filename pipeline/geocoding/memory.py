"""Matches kept from run to run, so that a re-plan works only on its new addresses."""

import json
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from pipeline.cache import Arrays, content_key, keep, look_up
from pipeline.geocoding.matching import Match


def remembered(
    stage: str,
    key: str,
    addresses: Collection[str],
    match_new: Callable[[list[str]], dict[str, Match]],
) -> dict[str, Match]:
    """An address that `match_new` leaves out is left out here too, and tried again next time."""
    stored = look_up(stage, key)
    known = unpack(stored) if stored else {}
    digests = {address: content_key(address)[:24] for address in addresses}
    matches = {text: _match(*known[digest]) for text, digest in digests.items() if digest in known}
    if new := [address for address in digests if address not in matches]:
        matches |= match_new(new)
        keep(stage, key, pack({digests[address]: match for address, match in matches.items()}))
    return matches


def pack(content: dict[str, Any]) -> Arrays:
    return {"json": np.frombuffer(json.dumps(content).encode(), dtype=np.uint8)}


def unpack(arrays: Arrays) -> dict[str, Any]:
    return dict(json.loads(arrays["json"].tobytes()))


def _match(doubt: str, point: list[float] | None, label: str) -> Match:
    return Match(doubt, (point[0], point[1]) if point else None, label)
