"""The comparisons let additions pass and catch each kind of loss."""

import json

import pytest

from tests.releases import files, losses
from tests.releases.openapi_losses import in_openapi

GONE = object()
ANSWER = {"rows": [{"score": 1.0, "peer": None}, {"score": 0.5}], "warnings": [{"code": "a"}]}
DEA = "components schemas DeaOptions-Input"
SCORE = "components schemas DeaScore"
FEED = "paths /v1/scores get"


def changed(document, path, value):
    copy = place = json.loads(json.dumps(document))
    *steps, last = (
        int(step) if step.isdigit() and len(step) < 3 else step for step in path.split()
    )
    for step in steps:
        place = place[step]
    if value is GONE:
        del place[last]
    else:
        place[last] = value
    return copy


@pytest.mark.parametrize(
    ("path", "value", "is_loss"),
    [
        ("rows 0 lower", 0.9, False),
        ("warnings", [{"code": "b"}, {"code": "a", "units": []}], False),
        ("rows 0 peer", GONE, True),
        ("rows 1", GONE, True),
        ("rows 1 score", 0.5 + 1e-15, True),
        ("rows 1 score", None, True),
        ("rows 0 score", True, True),
        ("warnings 0 code", "b", True),
        ("warnings", [], True),
    ],
)
def test_answers(path, value, is_loss):
    assert any(losses.in_answer(ANSWER, changed(ANSWER, path, value))) == is_loss


@pytest.mark.parametrize(
    ("new", "is_loss"),
    [
        ("a= b= d= * c= e=", False),
        ("a b= c= *", False),
        ("a b= *", True),
        ("a d= b= * c=", True),
        ("a * b= c=", True),
        ("a b * c=", True),
        ("a b= * c= d", True),
        (None, True),
    ],
)
def test_calls(new, is_loss):
    assert any(losses.in_call("a b= * c=", new, "f")) == is_loss


def test_commands_and_settings():
    assert any(losses.in_commands({"serve": "* --port="}, {"serve": "* --host="}))
    assert any(losses.in_commands({"serve": "*"}, {}))
    old = {"HULLMARK_PORT": 8000, "HULLMARK_MAX_ROWS": 10}
    assert not any(losses.in_settings(old, old | {"HULLMARK_MAX_ROWS": 11, "HULLMARK_NEW": 1}))
    assert any(losses.in_settings(old, old | {"HULLMARK_MAX_ROWS": 9}))
    assert any(losses.in_settings(old, old | {"HULLMARK_PORT": 8001}))
    assert any(losses.in_settings(old, {"HULLMARK_PORT": 8000}))


@pytest.fixture(scope="module")
def openapi():
    return files.read_json("a8cf699", "openapi.json.xz")


@pytest.mark.parametrize(
    ("path", "value", "loss"),
    [
        (f"{DEA} properties reference", {"type": "string"}, None),
        (f"{DEA} properties orientation enum", ["both", "input", "output"], None),
        (f"{SCORE} properties lower", {"type": "number"}, None),
        ("paths /v1/scores", GONE, "GET /v1/scores is gone"),
        (f"{FEED} parameters 0", GONE, "query format is gone"),
        (f"{FEED} parameters 1 required", True, "query job_id is required"),
        (f"{FEED} parameters 0 schema enum", ["json"], "format has lost 'csv'"),
        (f"{FEED} responses 200 content text/csv", GONE, "text/csv is gone"),
        (f"{DEA} properties details", GONE, "DeaOptions-Input.details is gone"),
        (f"{DEA} required", ["method", "inputs"], "DeaOptions-Input.inputs is required"),
        (f"{DEA} properties orientation enum", ["input"], "orientation has lost 'output'"),
        (f"{DEA} properties orientation default", "output", "orientation: the default"),
        ("components schemas DatasetRequest properties units maxItems", 5, "tighter maxItems"),
        ("components schemas JobRequest properties analysis oneOf 0", GONE, "analysis has lost"),
        (f"{SCORE} properties radial", GONE, "DeaScore.radial is gone"),
        (f"{SCORE} properties unit type", "integer", "DeaScore.unit has lost 'string'"),
        (f"{SCORE} required", [], "DeaScore.score may be absent"),
    ],
)
def test_openapi(openapi, path, value, loss):
    found = "\n".join(in_openapi(openapi, changed(openapi, path, value)))
    assert loss in found if loss else not found


def test_a_renamed_schema_is_a_loss(openapi):
    renamed = json.loads(json.dumps(openapi).replace("SbmScore", "SlacksScore"))
    assert "schemas/SbmScore is gone" in in_openapi(openapi, renamed)
