"""The plan file's [safety] table: where buses may stop and children may walk."""

from typing import Literal, Self

from pydantic import Field, model_validator

from pipeline.settings.section import Section


class Safety(Section):
    kerb_side: Literal["left", "right"] | None = None
    kerb_side_at_schools: bool = False
    margin_m: float = Field(default=10, ge=2, le=50)
    bridges_are_safe: bool = True
    proposed_max_kph: float = Field(default=50, gt=0, le=130)

    @model_validator(mode="after")
    def _side_is_named(self) -> Self:
        if self.kerb_side_at_schools and self.kerb_side is None:
            raise ValueError('kerb_side_at_schools needs kerb_side = "left" or "right"')
        return self

    @property
    def door(self) -> int:
        """The side of the bus that stops must be on: 1 its left, -1 its right, 0 either."""
        return {"left": 1, "right": -1, None: 0}[self.kerb_side]
