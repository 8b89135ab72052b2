"""The plan file's [[rules]]: limits for some year groups or schools in place of the policy's."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.settings.section import Metres, Minutes, Section

Label = Annotated[str, Field(strict=False, coerce_numbers_to_str=True, min_length=1)]


class Rule(Section):
    year_groups: list[Label] | None = Field(default=None, min_length=1)
    schools: list[Label] | None = Field(default=None, min_length=1)
    eligible_from_m: Metres | None = None
    max_walk_m: Metres | None = None
    max_ride_min: Annotated[Minutes, Field(gt=0)] | None = None
    entitled: bool | None = None
    door_to_door: bool | None = None

    @property
    def terms(self) -> dict[str, float | bool]:
        return self.model_dump(exclude={"year_groups", "schools"}, exclude_none=True)

    @model_validator(mode="after")
    def _says_who_and_what(self) -> Self:
        if self.year_groups is None and self.schools is None:
            raise ValueError("a rule needs year_groups or schools; what holds for all is [policy]")
        if not self.terms:
            raise ValueError("a rule needs something to set, such as max_walk_m")
        return self
