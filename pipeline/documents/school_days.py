"""The days on which the buses run."""

from datetime import date

from pipeline.settings import Settings
from pipeline.settings.documents import WEEKDAYS


def school_days(settings: Settings) -> list[date] | None:
    """In order, and maybe empty. None unless the plan has both `first_day` and `last_day`."""
    if settings.first_day is None or settings.last_day is None:
        return None
    calendar = settings.calendar
    ordinals = range(settings.first_day.toordinal(), settings.last_day.toordinal() + 1)
    return [
        day
        for day in map(date.fromordinal, ordinals)
        if WEEKDAYS[day.weekday()] in calendar.weekdays
        and not any(off.first_day <= day <= off.last_day for off in calendar.holidays)
    ]
