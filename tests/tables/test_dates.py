from datetime import date, datetime

import numpy as np
import pandas
import pytest

from spreadwise import InputError
from spreadwise.processing.tables.dates import read_years
from spreadwise.processing.tables.problems import InputProblems
from spreadwise.processing.tables.table import Table

SPELLINGS = (
    "2010|2010.0|2010,0|2,010|2010.45|２０１０|2010-06-14|2010/6/14|2010-06|2010-06-14 08:30|"
    "2010-06-14T23:30:00.123-05:00|2010-06-14T08:30:00Z|2010-06-14 08:30:00 +0200|14/06/2010|"
    "6/14/2010|6/14/2010 8:30 PM|14.06.2010|14. 6. 2010|14-Jun-2010|14JUN2010|June 2010|06/2010|"
    "Monday, June 14th, 2010|14 de junio de 2010|14-16 June 2010|Mon Jun 14 08:30:00 2010|"
    "2010年6月14日|20100614|20100614T083000|20100614083000|14062010|4062010|201006|40343|40343.75|"
    "40179|40543|2010/11|2010-11|2010-2011|2010–2011|2010/2011|winter 2010/11|Spring 2010"
)


def years(*values, **options):
    problems = InputProblems()
    table = Table("t", {"when": values}, range(2, len(values) + 2), "line")
    result = read_years(table, "when", problems, **options)
    problems.refuse()
    return result.tolist()


def test_every_spelling_gives_its_year():
    objects = [2010, 2010.0, 40343, 20100614, date(2010, 12, 31), datetime(2010, 1, 1, 5)]
    values = [*SPELLINGS.split("|"), *objects, pandas.Timestamp("2010-06-14 23:00", tz="Etc/GMT+9")]
    assert dict(zip(values, years(*values))) == dict.fromkeys(values, 2010)


def test_the_turn_of_a_year_and_of_a_century():
    assert years(40178, 40544, "1999/00", "1999-2000") == [2009, 2011, 1999, 1999]


def test_blanks_and_unwanted_rows_have_no_year():
    wanted = np.array([True, True, True, False])
    assert np.isnan(years(None, "NA", pandas.NaT, "rain", wanted=wanted)).all()


@pytest.mark.parametrize("value", ["10/06/14", "6/14/10 8:30", "14-Jun-10", "Jun-10", "10/11", 10])
def test_a_year_of_two_digits_is_refused(value):
    with pytest.raises(InputError, match=f"two digits.*line 3: '?{value}.*four digits"):
        years(2010, value)


@pytest.mark.parametrize(
    "value",
    [
        1,
        201,
        3000,
        -2010,
        20100,
        100614,
        "2010-2015",
        "2010?",
        "before 2010",
        "1990s",
        "31/31/2010",
    ],
)
def test_what_is_no_single_year_is_refused(value):
    with pytest.raises(InputError, match="line 3"):
        years(2010, value)


def test_years_may_be_numbered_unless_they_cross_a_century():
    assert years(1, "2", 3.0, numbered=True) == [1, 2, 3]
    with pytest.raises(InputError, match="two digits"):
        years("98", "99", "00", "01", numbered=True)
