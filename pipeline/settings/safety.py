"""The plan file's [safety] table: where buses may stop and children may walk."""

from pipeline.settings.section import Section


class Safety(Section):
    pass
