"""The plan file's [map] table."""

from pipeline.settings.section import Section


class Maps(Section):
    pass
