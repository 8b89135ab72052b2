from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.documents.school_days import school_days
from pipeline.errors import InputError
from pipeline.settings import Settings, load_settings
from pipeline.settings.documents import WEEKDAYS, Calendar

REST = """
[inputs]
schools = "schools.csv"
pupils = "pupils.csv"
[policy]
eligible_from_m = 1600
max_walk_m = 800
[[fleet]]
name = "coach"
seats = 53
"""
DATES = "first_day = 2027-02-04\nlast_day = 2027-02-16"


def load(folder, calendar="", dates=DATES):
    (folder / "plan.toml").write_text(f'term = "t"\n{dates}\n[calendar]\n{calendar}\n{REST}')
    return load_settings(folder / "plan.toml")


def test_holidays_are_single_days_or_ranges(tmp_path):
    holidays = '2027-02-05, "2027-02-16", { first_day = 2027-02-09, last_day = 2027-02-11 }'
    settings = load(tmp_path, f"holidays = [{holidays}]")
    assert [day.day for day in school_days(settings)] == [4, 8, 12, 15]
    assert Calendar.model_validate(settings.calendar.model_dump(mode="json")) == settings.calendar


def test_the_week_may_start_on_sunday(tmp_path):
    settings = load(tmp_path, 'weekdays = ["Sun", "monday", "sun"]')
    assert [day.day for day in school_days(settings)] == [7, 8, 14, 15]


@pytest.mark.parametrize("dates", ["", "first_day = 2027-02-04", "last_day = 2027-02-04"])
def test_without_both_dates_there_is_no_calendar(tmp_path, dates):
    assert school_days(load(tmp_path, dates=dates)) is None


@pytest.mark.parametrize(
    ("calendar", "message"),
    [
        ('holidays = ["02/03/2027"]', "should be a date such as"),
        ("holidays = [[2027-02-08, 2027-02-12]]", "should be a date such as"),
        ("holidays = [20270208]", "should be a date such as"),
        ("holidays = 2027-02-08", "should be a list"),
        ("holidays = [{ first_day = 2027-02-09, last_day = 2027-02-08 }]", "is before first_day"),
        ("holidays = [{ first_day = 2027-02-09 }]", "last_day: this setting is missing"),
        ('weekdays = ["mon-fri"]', "'mon-fri' is not a day of the week"),
        ("weekdays = []", "at least one day"),
    ],
)
def test_a_doubtful_calendar_is_refused(tmp_path, calendar, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, calendar)


spans = st.tuples(st.dates(date(2027, 12, 1), date(2028, 4, 1)), st.integers(0, 60))


@given(spans, st.lists(spans, max_size=4), st.sets(st.sampled_from(WEEKDAYS), min_size=1))
def test_school_days_are_numpys_business_days(term, holidays, weekdays):
    def ends(span):
        return {"first_day": span[0], "last_day": span[0] + timedelta(span[1])}

    def days(span):
        return np.datetime64(span[0]) + np.arange(span[1] + 1)

    calendar = Calendar(weekdays=list(weekdays), holidays=[ends(span) for span in holidays])
    off = [day for span in holidays for day in days(span)]
    open_ = np.is_busday(days(term), [day in weekdays for day in WEEKDAYS], off)
    settings = Settings.model_construct(**ends(term), calendar=calendar)
    assert school_days(settings) == days(term)[open_].tolist()
