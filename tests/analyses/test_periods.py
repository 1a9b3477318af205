import random
from datetime import date, timedelta

import pytest

from hullmark.analyses.periods import in_order, order_doubt

CERTAIN = [
    "Q4 2023|Q1 2024|Q2 2024",
    "2023Q4|Q1 2024|2nd quarter 2024",
    "4Q99|1Q00|2Q00",
    "Q4 FY23|Q1 FY24",
    "Q4 2022/23|Q1 2023/24",
    "H2 2023|H1 2024",
    "T4 2023|T1 2024",
    "IV квартал 2023|I квартал 2024|II квартал 2024",
    "Nov-23|Dec-23|Jan-24|Feb-24",
    "Dec 23|Jan 24",
    "December 2023|Jan 2024|Sept. 2024",
    "Jan|Feb|Mar|Apr",
    "déc. 2023|févr. 2024|août 2024",
    "März 2024|Mai 2024|Dezember 2024",
    "ARALIK 2023|Şubat 2024|Mayıs 2024",
    "31 de diciembre de 2023|30 de abril de 2024",
    "Dec 31, 2023|Mar 31, 2024|Jun 30, 2024",
    "31-Dec-2023|1-Jan-2024",
    "31/12/2023|30/06/2024",
    "12/31/23|1/31/24",
    "12/2023|03/2024",
    "01/12/2023|01/01/2024|01/02/2024",
    "FY99|FY00|FY01",
    "98/99|99/00|00/01",
    "اسفند ۱۴۰۱|فروردين ۱۴۰۲|مهر ۱۴۰۲|آبان‌ماه ۱۴۰۲|دی ماه 1402",
    "زمستان ۱۴۰۱|بهار ۱۴۰۲|تابستان ۱۴۰۲|پاییز ۱۴۰۲",
    "سه ماهه چهارم ۱۴۰۱|سه ماهه اول ۱۴۰۲|سه ماهه دوم ۱۴۰۲",
    "۲۹/۱۲/۱۴۰۱|۳۱/۰۶/۱۴۰۲",
    "۱۴۰۱/۱۲/۲۹|1402/6/31",
    "Esfand 1399|Farvardin 1400|Tir 1400",
    "Dec 2023r|Mar 2024*|Jun 2024 (p)",
    "2023|2024",
    "Q9|Q10",
    "2024.9|2024.10",
]
DOUBTFUL = [
    "01/02/2024|02/01/2024",
    "Nov|Dec|Jan",
    "Mar 31|Jun 30",
    "Jan 20|Feb 10",
    "Winter 2023|Spring 2023",
    "Apr FY24|Jan FY24",
    "Jan 2024|January 2024",
    "2023|Q1 2024",
    "H1 2024|Q3 2024",
    "Q1 1402|Q4 2023|Q1 2024",
    "before|after",
    "1398|99|1400",
    "2024.09|2024.1",
    "Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|Jan|Feb|Mar",
]


@pytest.mark.parametrize("labels", CERTAIN)
def test_dates_sort_by_time(labels):
    periods = labels.split("|")
    for written in (periods, periods[::-1], sorted(periods)):
        assert in_order(written) == periods
        assert order_doubt(written) is None


@pytest.mark.parametrize("labels", DOUBTFUL)
def test_a_guess_is_owned_up_to_until_the_order_is_stated(labels):
    periods = labels.split("|")
    assert "`periods`" in order_doubt(periods)
    assert in_order(periods[::-1], periods) == periods
    assert order_doubt(periods, periods) is None


def test_no_run_of_real_dates_is_misordered_in_silence():

    rng = random.Random(1)
    forms = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y", "%B %d, %Y"]
    forms += ["%b-%y", "%m/%y", "%m-%Y", "%y %b", "%Y %B"]
    for _ in range(1500):
        start = date(1995, 1, 1) + timedelta(rng.randrange(12_000))
        step, form = rng.choice([31, 92, 183, 366]), rng.choice(forms)
        periods = [f"{start + timedelta(step * k):{form}}" for k in range(rng.randint(2, 8))]
        assert in_order(sorted(periods)) == periods or order_doubt(periods), periods
