"""The plan file's [calendar] and [documents] tables."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pipeline.settings.section import Section

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Holiday(Section):
    """Both days are included. A date by itself stands for a holiday of one day."""

    first_day: Annotated[date, Field(strict=False)]
    last_day: Annotated[date, Field(strict=False)]

    @model_validator(mode="before")
    @classmethod
    def _from_one_day(cls, given: Any) -> Any:
        if isinstance(given, dict | cls):
            return given
        if isinstance(given, str):
            try:
                given = date.fromisoformat(given)
            except ValueError:
                given = None
        if type(given) is not date:
            raise ValueError(
                "should be a date such as 2027-02-10, or a range such as "
                "{ first_day = 2027-02-08, last_day = 2027-02-12 }"
            )
        return {"first_day": given, "last_day": given}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        return self


class Calendar(Section):
    weekdays: list[str] = Field(default_factory=lambda: list(WEEKDAYS[:5]))
    holidays: list[Holiday] = Field(default_factory=list, max_length=1000)

    @field_validator("weekdays", "holidays", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        if not isinstance(given, list):
            raise ValueError("should be a list in [square brackets]")
        return given

    @field_validator("weekdays")
    @classmethod
    def _in_full_and_in_order(cls, names: list[str]) -> list[str]:
        known = {spelling: day for day in WEEKDAYS for spelling in (day, day[:3])}
        if unknown := [name for name in names if name.lower() not in known]:
            raise ValueError(f'{unknown[0]!r} is not a day of the week, such as "mon" or "Monday"')
        if not names:
            raise ValueError("should name at least one day")
        return sorted({known[name.lower()] for name in names}, key=WEEKDAYS.index)


class Documents(Section):
    tender: bool = True
    tender_after_replan: bool = False
    driver_sheets: bool = True
    letters: bool = True
    authority: str = Field(default="", max_length=200)
    paper: Literal["a4", "letter"] = "a4"
    distances: Literal["km", "miles"] = "km"
