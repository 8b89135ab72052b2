"""Opens a map file, telling its format from its content."""

import os
import re
from pathlib import Path

import osmium

from pipeline.errors import InputError
from pipeline.network.graphml import read_graphml
from pipeline.network.osm_file import read_osm
from pipeline.network.streets import StreetNetwork

_SNIFFED_BYTES = 4096
_MAX_BLOCK_HEADER_BYTES = 65_536
# A .pbf block's header ends with field 3: the size of the block, as a base-128 integer.
_BLOCK_SIZE = re.compile(rb"\x18([\x80-\xff]{0,4}[\x00-\x7f])\Z")


def load_network(path: Path | str) -> StreetNetwork:
    """Read an .osm.pbf, an .osm (plain, .gz or .bz2) or GraphML saved by OSMnx."""
    path = Path(path)
    try:
        network = _read(path)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such map file.") from None
    except OSError as error:
        raise InputError(f"{path}: the map cannot be read ({error.strerror or error}).") from error
    except (RuntimeError, ValueError, LookupError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path}: the map is cut off or damaged ({error}). Download or export it again."
        ) from error
    if not len(network.way_id):
        raise InputError(f"{path}: the map holds no streets. It may be cut off, or filtered.")
    if not (abs(network.node_lonlat) <= (180, 90)).all():
        raise InputError(f"{path}: the map has coordinates that are not longitude and latitude.")
    return network


def _read(path: Path) -> StreetNetwork:
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    text = start.replace(b"\0", b"")  # Finds markup in UTF-16 too.
    if b"OSMHeader" in start[:32]:
        _check_blocks_are_whole(path)
        osmium_format = "pbf"
    elif start.startswith(b"\x1f\x8b"):
        osmium_format = "osm.gz"
    elif start.startswith(b"BZh"):
        osmium_format = "osm.bz2"
    elif b"<graphml" in text:
        return read_graphml(path)
    elif re.search(rb"<osm[\s>]", text):
        osmium_format = "osm"
    else:
        cause = "this is not a map" if start else "the file is empty"
        raise InputError(f"{path}: {cause}. Give an .osm.pbf, .osm or .graphml file.")
    # Absolute, because osmium would fetch a name that starts like a URL.
    return read_osm(osmium.io.File(str(path.absolute()), osmium_format))


def _check_blocks_are_whole(path: Path) -> None:
    """osmium takes a cut within the four bytes that open a block for the end of the file."""
    with path.open("rb") as file:
        while opening := file.read(4):
            if len(opening) < 4:
                raise ValueError("it ends part-way through a block")
            header = file.read(min(int.from_bytes(opening), _MAX_BLOCK_HEADER_BYTES))
            size = _BLOCK_SIZE.search(header)
            if size is None:
                return  # Damaged in a way that osmium reports.
            file.seek(sum((byte & 127) << 7 * i for i, byte in enumerate(size[1])), os.SEEK_CUR)
