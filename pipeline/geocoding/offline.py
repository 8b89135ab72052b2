"""Matching against the address-point file or the map, with every answer kept for the next run."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np

from pipeline.cache import Arrays, cached, content_key, keep, look_up
from pipeline.geocoding.address_points import read_address_points
from pipeline.geocoding.doors import Door
from pipeline.geocoding.gazetteer import Gazetteer
from pipeline.geocoding.matching import Match, match_address
from pipeline.ingest.completeness import fingerprint
from pipeline.ingest.table import ReadOptions
from pipeline.settings.inputs import Inputs
from pipeline.text_files import require_file

NO_SOURCE = "there are no known addresses to match it with; set address_points under [inputs]"


def match_offline(addresses: Collection[str], inputs: Inputs) -> dict[str, Match]:
    """A re-plan matches only its new addresses, and with none does not load the gazetteer."""
    if not addresses:
        return {}
    key = _source_key(inputs)
    stored = look_up("address_matches", key)
    known = _unpack(stored) if stored else {}
    digests = {address: content_key(address)[:24] for address in addresses}
    if new := [address for address, digest in digests.items() if digest not in known]:
        gazetteer = load_gazetteer(inputs, key)
        for address in new:
            found = match_address(address, gazetteer) if gazetteer.packed else Match(NO_SOURCE)
            known[digests[address]] = found
        keep("address_matches", key, _pack({digest: known[digest] for digest in digests.values()}))
    return {address: _match(*known[digest]) for address, digest in digests.items()}


def load_gazetteer(inputs: Inputs, key: str | None = None) -> Gazetteer:
    def build() -> Arrays:
        return _pack(Gazetteer.of(_doors(inputs)).packed)

    return Gazetteer(_unpack(cached("gazetteer", key or _source_key(inputs), build)))


def _doors(inputs: Inputs) -> list[Door]:
    if inputs.address_points:
        return list(read_address_points(inputs.address_points, ReadOptions.of(inputs)))
    from pipeline.geocoding.map_addresses import read_map_addresses

    return read_map_addresses(inputs.osm) if inputs.osm else []


def _source_key(inputs: Inputs) -> str:
    if inputs.address_points:
        require_file(inputs.address_points)
        return content_key(fingerprint(inputs.address_points), ReadOptions.of(inputs))
    return content_key(inputs.osm and fingerprint(inputs.osm))


def _match(doubt: str, point: list[float] | None, label: str) -> Match:
    return Match(doubt, (point[0], point[1]) if point else None, label)


def _pack(content: dict[str, Any]) -> Arrays:
    return {"json": np.frombuffer(json.dumps(content).encode(), dtype=np.uint8)}


def _unpack(arrays: Arrays) -> dict[str, Any]:
    return dict(json.loads(arrays["json"].tobytes()))
