"""A synthetic series with one input and one output: a score is a ratio over the month's best."""

import pytest

from tests.api.checks import WAIT, all_pages

PATH = "/v1/series/branches"
VARIABLES = [{"name": "staff", "role": "input"}, {"name": "loans", "role": "output"}]
DEFINITION = {"variables": VARIABLES, "analysis": {"method": "dea"}}


def rows(loans):
    return {"units": [{"id": u, "values": {"staff": 2, "loans": n}} for u, n in loans.items()]}


def define(client, path=PATH, **parts):
    return client.put(path, json=DEFINITION | parts, headers=WAIT)


def put(client, period, loans, wait=True):
    return client.put(f"{PATH}/periods/{period}", json=rows(loans), headers=WAIT if wait else {})


def revisions(client):
    return all_pages(client, f"{PATH}/revisions?limit=5")[::-1]


def expected(months):
    return pytest.approx(
        {
            (period, unit): made / max(loans.values())
            for period, loans in months.items()
            for unit, made in loans.items()
        }
    )


def scores(found):
    keyed = {(row["period"], row["unit"]): row["score"] for row in found}
    assert len(keyed) == len(found)
    return keyed


def dashboard(client):
    return scores(all_pages(client, f"{PATH}/latest/tables/scores?limit=25", "rows"))
