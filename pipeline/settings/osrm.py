"""The plan file's [osrm] table: the user's own routing server."""

from pipeline.settings.section import Section


class Osrm(Section):
    pass
