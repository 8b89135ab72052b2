"""What is published for people to read: maps, papers, and feeds for other software."""

from pathlib import Path

from pipeline.documents import maps, papers
from pipeline.documents.source import Source

__all__ = ["Source", "write_documents"]


def write_documents(folder: Path, source: Source) -> None:
    maps.write(folder, source)
    papers.write(folder, source)
