"""What is published for people to read: maps, papers, and feeds for other software."""

from pipeline.documents import maps, papers
from pipeline.documents.source import Source
from pipeline.settings import Settings

__all__ = ["Source", "document_warnings", "maps", "papers"]


def document_warnings(settings: Settings, has_routes: bool) -> list[str]:
    return papers.warnings(settings) + maps.warnings(settings, has_routes)
