import json
from copy import deepcopy

import pytest

from hullmark.analyses.examples import BANKS
from tests.api.checks import faults, is_empty, problem
from tests.harness import job_request

STAFF = "/dataset/units/0/values/staff"


def changed(changes):
    """The banks' job as JSON text, with a new value at each pointer."""
    request = deepcopy(job_request(BANKS))
    for pointer, value in changes.items():
        *steps, last = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
        place = request
        for step in steps:
            place = place[step]
        place[last] = value
    return json.dumps(request)


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        (STAFF, None, ["'staff'", "'Sepah'", "exclude"]),
        (STAFF, -1, ["'staff'", "'Sepah'", "negative"]),
        (STAFF, True, ["'staff' of unit 'Sepah' must be a number", "null"]),
        (STAFF, "17,662", ["'staff' of unit 'Sepah' must be a number"]),
        (STAFF, float("nan"), ["'staff' of unit 'Sepah' must be a finite number", "null"]),
        (STAFF, float("inf"), ["'staff' of unit 'Sepah' must be a finite number"]),
        (STAFF, 10**400, ["'staff' of unit 'Sepah'"]),
        ("/dataset/units/0/values/staf", 1, ["'Sepah'", "Did you mean 'staff'?"]),
        ("/dataset/units/1/id", "Sepah", ["'Sepah' repeats"]),
        ("/dataset/units/1/id", "a\0b", ["NUL"]),
        ("/dataset/units/1/id", [], ["must be text"]),
        ("/dataset/units/2/perod", "1", ["unit 'Tejarat'", "Did you mean 'period'?"]),
        ("/dataset/units/2", 5, ["Item 2 of 'units' must be an object"]),
        ("/dataset/units", [], ["at least 1"]),
        ("/dataset/variables/0/role", "inptu", ["variable 'fixed_assets'", "'input'"]),
        ("/dataset", [], ["'dataset' must be an object"]),
        ("/dataset", None, ["needs data"]),
        ("/dataset_id", "x", ["not both"]),
        ("/analysis/orientaton", "input", ["Did you mean 'orientation'?"]),
        ("/analysis/dea", 1, ["'dea' is not known here"]),
        ("/analysis/returns_to_scale", "VRS", ["'vrs'"]),
        ("/analysis/method", "daa", ["Did you mean 'dea'?"]),
        ("/analysis/super_efficiency", "yes", ["true or false"]),
        ("/analysis", "dea", ["must be an object"]),
        ("/lable", "x", ["Did you mean 'label'?"]),
    ],
    ids=lambda value: repr(value)[:30] if not isinstance(value, list) else "",
)
def test_a_fault_is_refused_at_its_place_and_nothing_is_stored(
    sqlite_client, pointer, value, words
):
    found = faults(sqlite_client.post("/v1/jobs", content=changed({pointer: value})))
    assert list(found) == [pointer]
    assert all(word in found[pointer] for word in words), found
    assert is_empty(sqlite_client)


def test_faults_that_the_method_finds_are_refused_for_stored_data_too(client):
    zeros = {f"/dataset/units/3/values/{name}": 0 for name in ("fixed_assets", "it_spend", "staff")}
    stored = client.post("/v1/datasets", json=json.loads(changed(zeros))["dataset"]).json()
    (message,) = faults(client.post("/v1/jobs", json=job_request(stored["id"]))).values()
    assert "'Mellat'" in message
    found = faults(client.post("/v1/jobs", json=job_request(stored["id"], inputs=["staf"])))
    assert "Did you mean 'staff'?" in found["/analysis/inputs/0"]
    assert "/dataset_id" in faults(
        client.post("/v1/jobs", json=job_request("x")), "unknown_dataset"
    )
    assert client.get("/v1/jobs").json()["items"] == []


def test_faults_in_the_options_and_the_data_come_together(sqlite_client):
    changes = {STAFF: "x", "/dataset/variables/1/role": 3, "/analysis/oops": 1, "/label": 5}
    assert faults(sqlite_client.post("/v1/jobs", content=changed(changes))).keys() == changes.keys()


def test_a_missing_method_lists_the_choices(sqlite_client):
    found = faults(sqlite_client.post("/v1/jobs", json={"dataset": BANKS, "analysis": {}}))
    assert "dea, scale" in found["/analysis/method"]


def test_the_first_hundred_faults_are_reported_wherever_they_lie(sqlite_client):
    units = [{"id": row, "values": {"staff": 1 if row < 450 else "?"}} for row in range(5000)]
    found = faults(sqlite_client.post("/v1/datasets", json={**BANKS, "units": units}))
    assert list(found) == [f"/units/{row}/values/staff" for row in range(450, 550)]
    assert "unit '450'" in found["/units/450/values/staff"]


@pytest.mark.parametrize("body", [b"", b"{", b'{"a": 1,}', b'"\xff"', b'"\\ud800"', b"1" * 5000])
def test_what_is_not_json_is_refused(sqlite_client, body):
    assert "line" in faults(sqlite_client.post("/v1/jobs", content=body), "invalid_json")[""]


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/datasets"])
@pytest.mark.parametrize("body", ["null", "[]", "3"])
def test_the_body_must_be_an_object(sqlite_client, path, body):
    assert faults(sqlite_client.post(path, content=body)) == {"": "The body must be an object."}


def test_a_byte_order_mark_does_no_harm(sqlite_client):
    body = json.dumps(BANKS).encode("utf-8-sig")
    assert sqlite_client.post("/v1/datasets", content=body).status_code == 201


def test_other_mistakes_get_problem_documents_too(client):
    problem(client.post("/v1/jobs", data={"a": "b"}), 415, "unsupported_media_type")
    problem(client.get("/v1/nothing"), 404, "not_found")
    problem(client.get("/v1/jobs/%00"), 404, "not_found")
    problem(client.get("/v1/jobs?label=%00"), 422, "invalid_request")
    problem(refused := client.put("/v1/jobs"), 405, "method_not_allowed")
    assert refused.headers["allow"] == "GET, HEAD, POST"
