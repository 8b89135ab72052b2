"""Graphs as flat sets of named arrays, so that they can be cached without pickles."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self, get_type_hints

import numpy as np
from numpy.typing import NDArray


class Storable:
    """Every attribute is an array or a part: a named tuple of arrays, or another Storable.

    A part is annotated in the class body, which is how it gets its type back. Cached
    properties are not stored.
    """

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Each array under its dotted path, such as `arcs.edges.length_m`."""
        return dict(_flattened(self, ""))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        restored: Self = _restored(cls, arrays)
        return restored


def _flattened(whole: Any, prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    for name, member in (vars(whole) if isinstance(whole, Storable) else whole._asdict()).items():
        if isinstance(member, np.ndarray):
            yield prefix + name, member
        elif not isinstance(getattr(type(whole), name, None), cached_property):
            yield from _flattened(member, f"{prefix}{name}.")


def _restored(kind: Any, arrays: Mapping[str, NDArray[Any]]) -> Any:
    members: dict[str, Any] = {}
    parts: dict[str, dict[str, NDArray[Any]]] = {}
    for path, array in arrays.items():
        name, _, rest = path.partition(".")
        if rest:
            parts.setdefault(name, {})[rest] = array
        else:
            members[name] = array
    members |= {name: _restored(get_type_hints(kind)[name], part) for name, part in parts.items()}
    if not issubclass(kind, Storable):
        return kind(**members)
    whole = kind.__new__(kind)
    vars(whole).update(members)
    return whole
