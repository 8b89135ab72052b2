"""Putting a plan in its folder: whole or not at all, and never at the cost of what was there."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from pipeline.errors import InputError
from pipeline.wording import first_few

MANIFEST = "manifest.json"
GENERATOR = "schoolrun"

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def check_destination(out: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a folder that publishing would harm or cannot write."""
    target = out.resolve()
    try:
        if target.exists() and not target.is_dir():
            raise InputError(f"{out}: this is a file; --out needs a folder")
        if target.exists() and any(target.iterdir()) and not holds_plan(target):
            # Named, since the folder looks empty if they are hidden.
            names = first_few(sorted(path.name for path in target.iterdir()))
            raise InputError(
                f"{out}: this folder holds files that are not a schoolrun plan ({names}), "
                "so it is left alone; choose a new or empty folder"
            )
    except OSError as error:
        raise InputError(f"{out}: cannot be read: {error.strerror}") from None
    if Path.cwd().is_relative_to(target) or os.path.ismount(target):
        raise InputError(f"{out}: this folder cannot be replaced whole; name a folder inside it")
    for file in inputs:
        if file.resolve().is_relative_to(target):
            raise InputError(f"{out}: this folder holds the input {file.name}; choose another")
    parent = next(folder for folder in target.parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{out}: cannot be written, as {parent} is not a writable folder")


@contextmanager
def taking_turns(out: Path, note: Callable[[str], None]) -> Iterator[None]:
    """Keep other runs off `out`, so that none publishes over a plan that it has not seen.

    A thread may enter again. The system frees the lock of a run that is killed.
    """
    check_destination(out)
    target = out.resolve()
    turn = FileLock(_beside(target, "turn"), is_singleton=True)
    with ExitStack() as stack:
        with _explaining_failures(out):
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(turn.acquire(blocking=False))
            except Timeout:
                note(f"Waiting for another run that is planning into {out}")
                stack.enter_context(turn)
            with FileLock(_beside(target, "lock")):
                _recover(target)
        yield


def publish_folder(out: Path, write: Callable[[Path], None]) -> Path | None:
    """Have `write` fill a folder, manifest last, and make that folder `out`.

    Returns where the earlier plan now is, if there was one.
    """
    target = out.resolve()
    staging = _beside(target, "staging")
    with _explaining_failures(out):
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(_beside(target, "lock")):
            _recover(target)
            check_destination(out)
            _stage(staging, target, write)
            earlier = _swap_in(staging, target)
            _sync_folder(target.parent)
            try:
                return earlier and _archive(earlier, target)
            except OSError:  # the new plan is published all the same, and the next run tidies up
                return earlier


def holds_plan(folder: Path) -> bool:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(manifest, dict) and manifest.get("generator") == GENERATOR


@contextmanager
def _explaining_failures(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{out}: the plan cannot be written: {error.strerror or error}") from None


def _beside(target: Path, purpose: str) -> Path:
    return target.with_name(f".{target.name}.{purpose}")


def _recover(target: Path) -> None:
    """A killed run may have left half a plan, or the earlier plan just moved out."""
    staging, outgoing = _beside(target, "staging"), _beside(target, "outgoing")
    if outgoing.exists() and not target.exists():
        outgoing.rename(target)
    for folder in (outgoing, staging):
        if holds_plan(folder):
            _archive(folder, target)
    if staging.exists():
        shutil.rmtree(staging)


def _stage(staging: Path, target: Path, write: Callable[[Path], None]) -> None:
    staging.mkdir()
    try:
        if target.exists():
            shutil.copymode(target, staging)  # the planner may have made it private
        write(staging)
        for path in (staging, *staging.rglob("*")):
            if path.is_dir():
                _sync_folder(path)
                continue
            with path.open("r+b") as file:
                os.fsync(file.fileno())
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise


def _sync_folder(folder: Path) -> None:
    """So that its list of names outlasts a power cut. Windows and some shares cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _swap_in(staging: Path, target: Path) -> Path | None:
    """Returns where that leaves the earlier plan."""
    if not holds_plan(target):
        if target.exists():
            target.rmdir()
        staging.rename(target)
        return None
    _history(target).mkdir(exist_ok=True)  # fails, if it must, while nothing has moved
    if _exchange(staging, target):
        return staging
    outgoing = _beside(target, "outgoing")
    try:
        target.rename(outgoing)
        staging.rename(target)
    except BaseException:
        if not target.exists():
            outgoing.rename(target)
        raise
    return outgoing


def _history(target: Path) -> Path:
    return target.with_name(f"{target.name}.history")


def _archive(plan: Path, target: Path) -> Path:
    written = datetime.fromtimestamp((plan / MANIFEST).stat().st_mtime, UTC)
    stamp = written.strftime("%Y-%m-%dT%H%M%SZ")
    history = _history(target)
    history.mkdir(exist_ok=True)
    names = (stamp if number == 1 else f"{stamp}-{number}" for number in count(1))
    return plan.rename(next(history / name for name in names if not (history / name).exists()))


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can. Python has no call for it."""
    if sys.platform != "linux":
        return False
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None)
    return renameat2 is not None and not renameat2(
        _AT_FDCWD, os.fsencode(first), _AT_FDCWD, os.fsencode(second), _RENAME_EXCHANGE
    )
