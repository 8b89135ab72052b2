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
        # Replacing a link, a device or a pipe would cut off whatever else uses it.
        if out.is_symlink() or (out.exists() and not out.is_file()):
            with out.open("wb") as file:
                yield file
            return
        out.parent.mkdir(parents=True, exist_ok=True)
        partial = out.with_name(f".{out.name}.{os.getpid()}.partial")
        with partial.open("wb") as file:
            yield file
        partial.replace(out)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}") from None
    finally:
        if partial and partial.exists():
            partial.unlink()
