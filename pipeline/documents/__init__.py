"""What is published for people to read: maps, papers, and feeds for other software."""

from pathlib import Path

from pipeline.documents import maps, papers
from pipeline.documents.source import Source
from pipeline.settings import Settings

__all__ = ["Source", "document_warnings", "write_documents"]


def document_warnings(settings: Settings, has_routes: bool) -> list[str]:
    return papers.warnings(settings) + maps.warnings(settings, has_routes)


def write_documents(folder: Path, source: Source) -> None:
    maps.write(folder, source)
    papers.write(folder, source)
