"""The plan file's [workers] table: where searches run. It never changes a plan."""

import re

from pydantic import BaseModel, ConfigDict, field_validator


class Workers(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    dask_scheduler: str | None = None

    @field_validator("dask_scheduler")
    @classmethod
    def _is_an_address(cls, address: str) -> str:
        parts = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})", address)
        if not parts or not 0 < int(parts[1]) < 2**16:
            raise ValueError(f'{address!r} is not an address, such as "tcp://scheduler:8786"')
        return address
