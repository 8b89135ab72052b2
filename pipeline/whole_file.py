"""Writing a command's one output file, whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pipeline.errors import InputError


@contextmanager
def whole_file(out: Path) -> Iterator[BinaryIO]:
    """What is written takes the place of `out` only if the block ends without an error."""
    partial = None
    try:
        if out.exists() and not out.is_file():  # a device or a pipe must not be replaced
            with out.open("wb") as file:
                yield file
            return
        target = out.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        with partial.open("wb") as file:
            yield file
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}") from None
    finally:
        if partial and partial.exists():
            partial.unlink()
