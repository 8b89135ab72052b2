"""Matching against the address-point file or the map."""

from collections.abc import Collection

from pipeline.cache import Arrays, cached, content_key
from pipeline.geocoding.address_points import read_address_points
from pipeline.geocoding.doors import Door
from pipeline.geocoding.gazetteer import Gazetteer
from pipeline.geocoding.matching import Match, match_address
from pipeline.geocoding.memory import pack, remembered, unpack
from pipeline.ingest.completeness import fingerprint
from pipeline.ingest.table import ReadOptions
from pipeline.settings.inputs import Inputs
from pipeline.text_files import require_file

NO_SOURCE = "there are no known addresses to match it with; set address_points under [inputs]"


def match_offline(addresses: Collection[str], inputs: Inputs) -> dict[str, Match]:
    if not addresses:
        return {}
    key = _source_key(inputs)

    def match_new(new: list[str]) -> dict[str, Match]:
        gazetteer = load_gazetteer(inputs, key)
        if not gazetteer.packed:
            return dict.fromkeys(new, Match(NO_SOURCE))
        return {address: match_address(address, gazetteer) for address in new}

    return remembered("address_matches", key, addresses, match_new)


def load_gazetteer(inputs: Inputs, key: str | None = None) -> Gazetteer:
    def build() -> Arrays:
        return pack(Gazetteer.of(_doors(inputs)).packed)

    return Gazetteer(unpack(cached("gazetteer", key or _source_key(inputs), build)))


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
