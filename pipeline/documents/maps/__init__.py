"""The plan for browsers, GIS and journey planners."""

from pathlib import Path

from pipeline.documents.source import Source


def write(folder: Path, source: Source) -> None:
    pass
