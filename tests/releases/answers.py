"""What a user can read from a service. The same functions ask the release and today's code."""

import csv
import html
import io
import re

import openpyxl
import pyarrow.parquet
import sqlalchemy as sa

from tests.harness import ended

_VIEW = 'SELECT * FROM hullmark_scores ORDER BY job_id, "position"'
_PAGES = ["/", "/docs", "/openapi.json", "/healthz", "/readyz", "/metrics"]


def get(client, path, **parameters):
    response = client.get(path, params=parameters or None)
    assert response.status_code == 200, f"{path}: {response.text}"
    return response


def document(client, job):
    return get(client, f"/v1/jobs/{job['id']}").json()


def json_tables(client, job):
    return {name: _pages(client, path, "rows") for name, path in _table_paths(job).items()}


def csv_tables(client, job):
    paths = _table_paths(job).items()
    return {name: _csv_rows(get(client, path, format="csv")) for name, path in paths}


def parquet_tables(client, job):
    def rows(path):
        file = io.BytesIO(get(client, path, format="parquet").content)
        return pyarrow.parquet.ParquetFile(file).read(use_threads=False).to_pylist()

    return {name: rows(path) for name, path in _table_paths(job).items()}


def workbook(client, job):
    """The rows of each table's sheet. Of the other sheets, which are prose, only the names."""
    file = io.BytesIO(get(client, f"/v1/jobs/{job['id']}/workbook").content)
    book = openpyxl.load_workbook(file, read_only=True)
    sheets = dict.fromkeys(book.sheetnames)
    for name in job["result"]["tables"]:
        header, *rows = book[name].values
        sheets[name] = [dict(zip(header, row, strict=True)) for row in rows]
    return sheets


def report(client, job):
    """The names that the report shows, and those on one unit's page. The wording is free."""
    rows = [row for table in job["result"]["tables"].values() for row in table["rows"]]
    names = {row.get("unit") or row.get("criterion") for row in rows} - {None}

    def shown(wanted, **parameters):
        page = get(client, f"/v1/jobs/{job['id']}/report", **parameters).text
        text = html.unescape(re.sub(r"(?s)<(style|script)\b.*?</\1>|<[^>]*>", " ", page))
        return {name: True for name in sorted({*wanted, job["label"]}) if name in text}

    pages = {"whole": shown(names)}
    if unit := _last_scored(job):
        pages["unit"] = shown([unit["unit"]], unit=unit["unit"])
    return pages


def what_if(client, job):
    """The answers to two questions, less any that is refused, as most methods do."""
    unit = _last_scored(job) or {"unit": "none", "period": None}
    variable = (job["analysis"].get("inputs") or ["none"])[0]
    found = {}
    for field, value in {"target_score": 0.9, "values": {variable: 20}}.items():
        question = {"unit": unit["unit"], "period": unit["period"], field: value}
        response = client.post(f"/v1/jobs/{job['id']}/what-if", json=question)
        assert response.status_code in (200, 409, 422), response.text
        if response.status_code == 200:
            found[field] = without_messages(response.json())
    return found


OF_A_RESULT = {
    reader.__name__: reader
    for reader in (json_tables, csv_tables, parquet_tables, workbook, report, what_if)
}


def outcome(client, job):
    """A queued job once it has run, less the times and the account of the work."""
    job = ended(client, job)
    assert job["status"] == "succeeded", job["error"]
    del job["started_at"], job["finished_at"]
    provenance = job["result"]["provenance"]
    job["result"]["provenance"] = {name: provenance[name] for name in ("dataset_sha256", "seed")}
    return job | {"result": without_messages(job["result"])}


def without_messages(answer):
    """A warning that is made anew keeps its code, but may be worded otherwise."""
    return answer | {"warnings": [{"code": warning["code"]} for warning in answer["warnings"]]}


def overview(site, client):
    """All that is not about one job. Lists are keyed, since jobs that run later join them."""
    datasets = _by(_pages(client, "/v1/datasets", "items"), "id")
    ended_jobs = [job for job in _pages(client, "/v1/jobs", "items") if job["finished_at"]]
    metrics = re.findall(r"(?m)^# TYPE (hullmark\w+) (\w+)", get(client, "/metrics").text)
    return {
        "dataset_list": datasets,
        "datasets": {key: get(client, f"/v1/datasets/{key}").json() for key in datasets},
        "job_list": _by(ended_jobs, "id"),
        "feed": _by(_pages(client, "/v1/scores", "rows"), "job_id", "position"),
        "csv_feed": _by(_csv_rows(get(client, "/v1/scores", format="csv")), "job_id", "position"),
        "view": _by(_view(site), "job_id", "position"),
        "pages": {path: get(client, path).headers["content-type"].split(";")[0] for path in _PAGES},
        "metrics": dict(metrics),
    }


def access(server, keys):
    """For each key, and for none: the status of a read and of a write, and whether it sees jobs."""
    found = {}
    for name, key in {**keys, "none": None}.items():
        with server.new_client(key) as client:
            read, write = client.get("/v1/jobs"), client.post("/v1/datasets", json={})
        sees_jobs = bool(read.json().get("items"))
        found[name] = {"read": read.status_code, "write": write.status_code, "sees_jobs": sees_jobs}
    return found


def _view(site):
    url = sa.make_url(site.database_url)
    if url.get_backend_name() == "postgresql":
        url = url.set(drivername="postgresql+psycopg", query={"options": "-c timezone=UTC"})
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        rows = connection.execute(sa.text(_VIEW)).mappings().all()
    return [{**row, "finished_at": str(row["finished_at"])} for row in rows]


def _table_paths(job):
    return {name: f"/v1/jobs/{job['id']}/tables/{name}" for name in job["result"]["tables"]}


def _pages(client, path, field):
    found = []
    while path:
        page = get(client, path).json()
        found += page[field]
        path = page["next"]
    return found


def _csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


def _by(rows, *columns):
    return {" ".join(str(row[column]) for column in columns): row for row in rows}


def _last_scored(job):
    rows = job["result"]["tables"].get("scores", {"rows": []})["rows"]
    return next((row for row in reversed(rows) if row["score"] is not None), None)
