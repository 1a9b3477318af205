import csv
import io

import pyarrow.parquet as pq
import pytest

from hullmark.analyses.examples import BANKS
from tests.api.checks import all_pages, faults, problem
from tests.harness import run_job
from tests.support import analyse, dataset_from_arrays, rows_of, synthetic

DATASET = dataset_from_arrays(*synthetic(280, 4, 4))


@pytest.fixture(scope="module")
def weights():
    rows = rows_of(analyse(DATASET, "dea", details=["weights"]), "weights")
    assert len(rows) > 2000
    return rows


def test_a_large_table_is_whole_in_every_form(client, weights):
    job = run_job(client, DATASET, details=["weights"])
    inline, path = job["result"]["tables"]["weights"], f"/v1/jobs/{job['id']}/tables/weights"
    assert (inline["total"], len(inline["rows"])) == (len(weights), 1000)
    assert inline["rows"] + all_pages(client, inline["next"], "rows") == weights
    assert all_pages(client, f"{path}?limit=777", "rows") == weights
    assert client.get(f"{path}?offset=999&limit=2").json()["rows"] == weights[999:1001]
    past_the_end = client.get(f"{path}?offset={10**30}").json()
    assert past_the_end == {"total": len(weights), "rows": [], "next": None}

    parquet = client.get(f"{path}?format=parquet")
    assert pq.read_table(io.BytesIO(parquet.content)).to_pylist() == weights
    text = client.get(f"{path}?format=csv")
    assert text.headers["content-type"] == "text/csv; charset=utf-8"
    rows = csv.DictReader(io.StringIO(text.content.decode("utf-8-sig")))
    assert [float(row["weight"]) for row in rows] == [row["weight"] for row in weights]


def test_wrong_names_and_parameters_are_explained(sqlite_client):
    path = f"/v1/jobs/{run_job(sqlite_client, BANKS)['id']}/tables"
    assert "'scores'" in problem(sqlite_client.get(f"{path}/score"), 404, "not_found")["detail"]
    assert list(faults(sqlite_client.get(f"{path}/scores?format=csv&limit=3"))) == ["/query/limit"]
    assert faults(sqlite_client.get(f"{path}/scores?fromat=csv&limit=0")) == {
        "/query/fromat": "'fromat' is not known here. Did you mean 'format'?",
        "/query/limit": "'limit' must be at least 1.",
    }
