"""The plan file's [workers] table: where searches run. It never changes a plan."""

from pydantic import BaseModel, ConfigDict


class Workers(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)
