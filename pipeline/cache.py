"""Stage results, kept as .npz files named by the content of everything that made them."""

import contextlib
import functools
import hashlib
import math
import os
import time
import uuid
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from numpy.typing import NDArray

import solvers

Arrays = Mapping[str, NDArray[Any]]

_KEPT_UNUSED_S = {".npz": 120 * 86_400, ".partial": 86_400}  # a killed run leaves the latter
_LIBRARIES = ("numba", "numpy", "ortools", "osmium", "osmnx", "pyproj", "scipy", "shapely")


def cache_folder() -> Path:
    return Path(os.environ.get("SCHOOLRUN_CACHE_DIR") or platformdirs.user_cache_dir("schoolrun"))


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_key(*parts: object) -> str:
    """A digest of arrays, and of anything else whose repr is its whole content."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            digest.update(ascii(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()


def cached(stage: str, key: str, compute: Callable[[], Arrays]) -> Arrays:
    """A damaged entry is computed again, and a cache that cannot be written is done without."""
    if (arrays := look_up(stage, key)) is None:
        keep(stage, key, arrays := compute())
    return arrays


def look_up(stage: str, key: str) -> Arrays | None:
    """None for an entry that is missing or damaged."""
    path = _entry(stage, key)
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            stored = {name: archive[name] for name in archive.files}
        whole = str(stored.pop("seal")) == _seal(stored)
    except Exception:  # damage surfaces as a dozen kinds, from zipfile, zlib, tokenize and NumPy
        return None
    if not whole:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return stored


def keep(stage: str, key: str, arrays: Arrays) -> None:
    path = _entry(stage, key)
    with contextlib.suppress(OSError):
        _store(path, arrays)
        _forget_unused(path.parent)


@functools.cache
def code_versions() -> dict[str, str]:
    """A digest of schoolrun's own code, and the version of each library that shapes a result."""
    packages = (Path(__file__).parent, Path(solvers.__file__).parent)
    sources = [file for package in packages for file in sorted(package.rglob("*.py"))]
    own = content_key(*map(file_sha256, sources))[:16]
    return {"schoolrun": own} | {library: version(library) for library in _LIBRARIES}


def _entry(stage: str, key: str) -> Path:
    """No result outlives the code that made it."""
    return cache_folder() / stage / f"{content_key(code_versions(), key)[:40]}.npz"


def _seal(arrays: Arrays) -> str:
    """Catches what the archive's own checksums miss, such as a lost member."""
    return content_key(*(part for name in sorted(arrays) for part in (name, arrays[name])))


def _store(path: Path, arrays: Arrays) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # walks tell where pupils live
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    members: dict[str, Any] = {**arrays, "seal": np.array(_seal(arrays))}
    try:
        with partial.open("wb") as file:
            np.savez(file, **members)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _forget_unused(folder: Path) -> None:
    for entry in folder.iterdir():
        kept_s = _KEPT_UNUSED_S.get(entry.suffix, math.inf)
        with contextlib.suppress(FileNotFoundError):  # another run moved or removed it
            if entry.stat().st_mtime < time.time() - kept_s:
                entry.unlink()
