"""The plan file's [calendar] and [documents] tables."""

from pipeline.settings.section import Section


class Calendar(Section):
    pass


class Documents(Section):
    pass
