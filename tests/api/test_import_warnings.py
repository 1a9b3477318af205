import io

import openpyxl

from tests.harness import run_job

# Synthetic. Its total row draws a warning from the import, and its gap one from the dataset.
FILE = "branch,staff,loans,rent\nA,4,80,\nB,5,75,2\nC,9,210,3\nD,6,95,4\nTotal,24,460,9\n"


def test_import_warnings_follow_a_dataset_into_its_job_workbook_and_report(sqlite_client):
    client, roles = sqlite_client, {"input": "staff", "output": "loans", "other": "rent"}
    stored = client.post("/v1/datasets/import", params=roles, content=FILE).json()
    imported = [notice for notice in stored["warnings"] if notice["code"] != "missing_values"]
    assert 0 < len(imported) < len(stored["warnings"])
    job = run_job(client, stored["id"])
    assert [w for w in job["result"]["warnings"] if w in stored["warnings"]] == imported

    book = openpyxl.load_workbook(io.BytesIO(client.get(f"/v1/jobs/{job['id']}/workbook").content))
    codes = [row[0] for row in book["Warnings"].values]
    assert codes[1:] == [notice["code"] for notice in job["result"]["warnings"]]
    report = client.get(f"/v1/jobs/{job['id']}/report").text
    for notice in stored["warnings"]:
        assert report.count(max(notice["message"].replace("`", "'").split("'"), key=len)[:25]) == 1
