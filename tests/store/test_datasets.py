from dataclasses import replace

import pytest

from hullmark.analyses.examples import BANKS
from hullmark.store import datasets
from hullmark.store.migrate import migrate
from tests.support import prepared


@pytest.mark.parametrize("stated", [None, ["Q10", "Q9"]])
def test_the_order_of_periods_is_read_without_the_values(site, stated):
    plain = prepared(BANKS, "dea")[1]
    dated = replace(plain, periods=["Q10"] * 4 + ["Q9"] * 5, stated_periods=stated)
    with site.database() as database:
        migrate(database)
        with database.write() as connection:
            stored = [datasets.add(connection, "w", datasets.pack(one)) for one in (plain, dated)]
            orders = [datasets.period_order(connection, one) for one in stored]
    assert orders == [[], stated or ["Q9", "Q10"]]
