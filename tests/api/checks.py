"""Assertions about answers."""

WAIT = {"Prefer": "wait=60"}


def problem(response, status, code):
    """The body, having checked that it is a problem document of this status and code."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert (body["status"], body["code"]) == (status, code), body
    assert body["request_id"] == response.headers["x-request-id"]
    return body


def faults(response, code="invalid_request"):
    """A 422's messages by pointer."""
    return {fault["pointer"]: fault["message"] for fault in problem(response, 422, code)["errors"]}


def all_pages(client, path, key="items"):
    found = []
    while path:
        page = client.get(path).raise_for_status().json()
        found += page[key]
        path = page["next"]
    return found


def is_empty(client):
    return not all_pages(client, "/v1/jobs") and not all_pages(client, "/v1/datasets")
