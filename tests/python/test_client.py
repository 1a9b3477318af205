"""The client against a real service, with a transport in between that loses and delays."""

import time
import zipfile

import httpx
import pandas as pd
import polars as pl
import pytest

import hullmark
import hullmark_client
from hullmark.analyses.engine import METHODS
from hullmark.frames.request import ROLES
from hullmark_client import Client
from tests.harness import free_port

BANKS = pd.DataFrame({"id": [1, 2, 3], "staff": [4, 2, 5], "loans": [4.0, 8.0, 10.0]})
COLUMNS = {"inputs": ["staff"], "outputs": ["loans"]}


class Label:
    """A caller's own type of id, period or group."""

    def __init__(self, text):
        self.text = str(text)

    def __str__(self):
        return self.text

    def __eq__(self, other):
        return isinstance(other, Label) and other.text == self.text

    def __hash__(self):
        return hash(self.text)


def as_call(example):
    """A method's example as the arguments of `score`, and the text of its ids and the like."""
    dataset, arguments = example.get("dataset"), dict(example["analysis"])
    if not dataset:
        return None, arguments, set()
    units = dataset["units"]
    keys = [key for key in ("id", "period", "group") if units[0].get(key)]
    rows = [
        {**u["values"], **u.get("attributes", {}), **{k: Label(u[k]) for k in keys}} for u in units
    ]
    for argument, role in ROLES.items():
        named = [v["name"] for v in dataset["variables"] if v["role"] == role]
        arguments[argument] = arguments.get(argument) or named
    arguments |= {"unit" if key == "id" else key: key for key in keys}
    arguments["attributes"] = list(units[0].get("attributes", {}))
    arguments["variables"] = {v["name"]: v for v in dataset["variables"] if v["name"] in rows[0]}
    if "seed" in METHODS[arguments["method"]].options.model_fields:
        arguments["seed"] = 1
    return rows, arguments, {str(unit[key]) for unit in units for key in keys}


@pytest.mark.parametrize("name", METHODS)
def test_every_table_of_every_method_has_the_callers_keys(name):
    rows, arguments, keys = as_call(METHODS[name].example)
    for table, found in hullmark.score(rows, **arguments).tables.items():
        for column in found[0] if found else ():
            texts = {row[column] for row in found if isinstance(row[column], str)}
            if column not in ("level", "base"):  # These mix the values of several factors.
                assert not (texts and texts <= keys), f"{table}.{column} is left as text"


@pytest.mark.parametrize("name", ["dea", "malmquist", "metafrontier", "vikor", "fuzzy_ahp"])
def test_both_ways_give_the_same_result(remote, name):
    rows, arguments, _ = as_call(METHODS[name].example)
    here, there = hullmark.score(rows, **arguments), remote.score(rows, **arguments)
    assert there.tables == here.tables
    assert (there.summary, there.analysis) == (here.summary, here.analysis)
    assert list(map(vars, there.warnings)) == list(map(vars, here.warnings))
    assert there.provenance["dataset_sha256"] == here.provenance["dataset_sha256"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"frame": BANKS.assign(staff=[4, float("inf"), 5])},
        {"frame": BANKS.assign(staff=[4, None, 5])},
        {"frame": BANKS, "orientation": "inward"},
        {"frame": BANKS, "unit": "bank"},
    ],
)
def test_both_ways_refuse_alike(remote, arguments):
    with pytest.raises(hullmark.Refusal) as here:
        hullmark.score(**arguments, **COLUMNS)
    with pytest.raises(hullmark_client.Refusal) as there:
        remote.score(**arguments, **COLUMNS)
    assert list(map(vars, there.value.faults)) == list(map(vars, here.value.faults))
    assert there.value.code == here.value.code
    assert here.value.faults[0].pointer in str(there.value)


def test_a_long_table_is_fetched_whole(remote, monkeypatch):
    monkeypatch.setattr("hullmark_client.client._PAGE_ROWS", 400)
    frame = pl.DataFrame({"id": range(2000), "staff": [1] * 2000, "loans": range(1, 2001)})
    scores = remote.score(frame, method="saw", weights={"source": "equal"}, **COLUMNS).scores
    assert scores.sort("unit")["unit"].equals(frame["id"])
    assert scores.sort("unit")["rank"].to_list() == list(range(2000, 0, -1))


def test_an_empty_table_keeps_its_columns_and_the_type_of_the_ids(remote):
    alike = BANKS.assign(staff=1, loans=1)
    here, there = (
        score(alike, method="rank_intervals", **COLUMNS).tables["dominance"]
        for score in (hullmark.score, remote.score)
    )
    assert there.empty
    assert there["other"].dtype == BANKS["id"].dtype
    pd.testing.assert_frame_equal(there, here)


def test_the_report_and_the_workbook_outlast_the_connection(remote, tmp_path):
    result = remote.score(BANKS, **COLUMNS)
    remote.close()
    result.write_report(tmp_path / "report.html")
    result.write_workbook(tmp_path / "result.xlsx")
    assert result.job_id in (tmp_path / "report.html").read_text()
    assert zipfile.is_zipfile(tmp_path / "result.xlsx")


class Gateway(httpx.HTTPTransport):
    """Passes each request on, then answers with the next of `troubles` while there are any."""

    def __init__(self, *troubles):
        super().__init__(verify=False)
        self.troubles, self.times = list(troubles), []

    def handle_request(self, request):
        self.times.append(time.monotonic())
        response = super().handle_request(request)
        if not self.troubles:
            return response
        response.close()
        if isinstance(trouble := self.troubles.pop(0), Exception):
            raise trouble
        return trouble


def test_lost_answers_make_one_job_and_retry_after_is_honoured(idle_site):
    busy = httpx.Response(503, headers={"Retry-After": "1"}, text="<h1>Busy</h1>")
    gateway = Gateway(httpx.ReadError("reset"), busy)
    key = idle_site.client.headers["authorization"].split()[1]
    client = Client(idle_site.server.url, lambda: key, transport=gateway)
    with pytest.raises(hullmark_client.StillRunning) as waiting:
        client.score(BANKS, timeout=0, **COLUMNS)
    assert gateway.times[2] - gateway.times[1] >= 1
    jobs = client.request("GET", "/v1/jobs").json()["items"]
    assert [job["id"] for job in jobs] == [waiting.value.job_id]

    client.request("POST", f"/v1/jobs/{waiting.value.job_id}/cancel")
    with pytest.raises(hullmark_client.JobFailed) as failed:
        client.wait(waiting.value.job_id)
    assert failed.value.code == "cancelled"

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.score(BANKS, progress=interrupt, timeout=0, **COLUMNS)
    assert len(client.request("GET", "/v1/jobs?status=cancelled").json()["items"]) == 2


def test_what_cannot_pass_or_cannot_be_repeated_is_sent_once(running_sites):
    url = running_sites("sqlite", keyed=True).server.url
    gateway = Gateway()
    with pytest.raises(hullmark_client.HullmarkError, match="unknown or revoked") as caught:
        Client(url, "hm_wrong", transport=gateway).score(BANKS, **COLUMNS)
    assert (caught.value.status, len(gateway.times)) == (401, 1)
    assert caught.value.request_id

    gateway = Gateway(httpx.ReadError("reset"))
    with pytest.raises(hullmark_client.Unavailable):
        Client(url, transport=gateway).request("POST", "/v1/datasets", json={})
    assert len(gateway.times) == 1


def test_it_gives_up_on_a_service_that_is_away():
    port = free_port()
    client = Client(f"http://127.0.0.1:{port}", retry_seconds=0.3, trust_env=False, verify=False)
    with pytest.raises(hullmark_client.Unavailable, match=f"No answer from 127.0.0.1:{port}"):
        client.score(BANKS, **COLUMNS)
