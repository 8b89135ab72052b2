"""The plan for browsers, GIS and journey planners."""

from pathlib import Path

from pipeline.documents import geopackage, gtfs
from pipeline.documents.maps.content import private_content, public_content
from pipeline.documents.maps.page import write_page
from pipeline.documents.source import Source
from pipeline.settings import Settings


def write(folder: Path, source: Source) -> None:
    """`folder` already holds the plan's tables."""
    wanted = source.settings.map
    if wanted.public:
        write_page(folder / "map.html", public_content(source), wanted.tile_server)
    if wanted.private:
        # No tiles: the ones asked for would tell their server where pupils live.
        write_page(folder / "private_map.html", private_content(source), tile_server=None)
    if wanted.geopackage:
        geopackage.write(folder / "plan.gpkg", folder, source.manifest)
    if wanted.gtfs and not gtfs.obstacle(source.settings, bool(source.public.routes)):
        gtfs.write(folder / "gtfs.zip", source)


def warnings(settings: Settings, has_routes: bool = True) -> list[str]:
    """Why a file that is switched on will not be written."""
    obstacle = settings.map.gtfs and gtfs.obstacle(settings, has_routes)
    return [f"There is no gtfs.zip, as {obstacle}."] if obstacle else []
