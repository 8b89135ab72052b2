"""The plan for bidders, drivers and parents."""

from pathlib import Path

from pipeline.documents.source import Source


def write(folder: Path, source: Source) -> None:
    pass
