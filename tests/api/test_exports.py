"""Files hold what the JSON holds, for every method."""

import io
import zipfile

import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from hullmark.analyses.engine import METHODS
from tests.harness import run_job, submit
from tests.support import dataset_from_arrays, synthetic

NAMES = ["=1+1", "@SUM(A1)", "007", "بانک سپه", "http://example.test", "<r><t>a</t></r>", "{=A1}"]


def to_16_digits(value):
    return float(f"{value:.16g}") if isinstance(value, float) else value


def workbook_of(client, job, **params):
    response = client.get(f"/v1/jobs/{job['id']}/workbook", params=params)
    assert response.status_code == 200, response.text
    return response, openpyxl.load_workbook(io.BytesIO(response.content))


@pytest.mark.parametrize("method", METHODS)
def test_every_table_of_every_method_in_every_format(examples_on, method):
    client, job = examples_on("sqlite").client, examples_on("sqlite").job(method)
    _, book = workbook_of(client, job)
    tables = job["result"]["tables"]
    for_readers = ["Ranking", "Headings"] if "scores" in tables else ["Headings"]
    assert book.sheetnames == ["Summary", *tables, "Warnings", "Settings", *for_readers]
    assert dict(book["Settings"].values)["method"] == method
    for name, table in job["result"]["tables"].items():
        path, rows = f"/v1/jobs/{job['id']}/tables/{name}", table["rows"]
        header, *cells = book[name].values
        assert (list(header), len(cells)) == (
            list(METHODS[method].tables[name].model_fields),
            table["total"],
        )
        for found, row in zip(cells, rows, strict=False):
            assert found == tuple(map(to_16_digits, row.values()))
        parquet = client.get(path, params={"format": "parquet"}).content
        assert pq.read_table(io.BytesIO(parquet)).to_pylist()[: len(rows)] == rows
        text = client.get(path, params={"format": "csv"}).content
        frame = pd.read_csv(io.BytesIO(text))
        assert (tuple(frame.columns), len(frame)) == (header, table["total"])


def test_users_text_stays_text(sqlite_client):
    dataset = dataset_from_arrays(*synthetic(len(NAMES)), ids=NAMES) | {"name": "=2+2"}
    label = '=HYPERLINK("x")\r\nSet-Cookie: بانک'
    job = run_job(sqlite_client, dataset, label=label)
    response, book = workbook_of(sqlite_client, job)
    assert [cell.value for cell in book["scores"]["A"]][1:] == NAMES
    assert dict(book["Summary"].values)["dataset_name"] == "=2+2"
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        xml = b"".join(archive.read(name) for name in archive.namelist() if "worksheets" in name)
    assert b"<f>" not in xml
    assert b"<hyperlink" not in xml
    assert (
        response.headers["content-disposition"]
        == 'attachment; filename="HYPERLINK-x-Set-Cookie.xlsx"'
    )
    feed = pd.read_csv(io.BytesIO(sqlite_client.get("/v1/scores?format=csv").content))
    assert (feed.unit[0], feed.label[0], feed.dataset_name[0]) == ("'=1+1", f"'{label}", "'=2+2")


def test_the_workbook_has_settings_and_warnings_and_is_the_same_each_time(client, stranger):
    job = run_job(client, dataset_from_arrays(*synthetic(4)), returns_to_scale="vrs")
    response, book = workbook_of(client, job)
    settings = dict(book["Settings"].values)
    assert (settings["returns_to_scale"], settings["orientation"]) == ("vrs", "input")
    warnings = [(warning["code"], warning["message"]) for warning in job["result"]["warnings"]]
    assert "few_units" in dict(warnings)
    assert [row[:2] for row in book["Warnings"].values][1:] == warnings
    assert dict(book["Summary"].values)["units"] == 4
    assert book["scores"].freeze_panes == "B2"
    assert workbook_of(client, job)[0].content == response.content
    assert stranger.get(f"/v1/jobs/{job['id']}/workbook").status_code == 404


def test_tables_can_be_chosen_and_long_ones_are_whole(sqlite_client):
    job = run_job(sqlite_client, dataset_from_arrays(*synthetic(280, 2, 2)))
    _, book = workbook_of(sqlite_client, job, table="weights")
    assert book.sheetnames == ["Summary", "weights", "Warnings", "Settings", "Headings"]
    assert book["weights"].max_row == 1 + 280 * 4
    response = sqlite_client.get(f"/v1/jobs/{job['id']}/workbook?table=score")
    assert "Did you mean 'scores'?" in response.json()["detail"]


def test_a_job_without_a_result_has_no_workbook(idle_site):
    client = idle_site.client
    job = submit(client, dataset_from_arrays(*synthetic(4)))
    assert client.get(f"/v1/jobs/{job['id']}/workbook").status_code == 409
