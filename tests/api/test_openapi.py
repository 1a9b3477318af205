import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import jsonschema_rs
import pytest

from hullmark.analyses.engine import METHODS
from hullmark.api.app import create_app
from tests.api.checks import WAIT
from tests.harness import POSTGRES_URL, run_job
from tests.series.months import define, rows
from tests.support import ROOT, openapi_document

DOCUMENT = openapi_document()
JOB_REQUEST = DOCUMENT["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]
SCHEMATHESIS = (
    "import gc; gc.set_threshold(50_000); from schemathesis.cli import schemathesis; schemathesis()"
)
TWIN_HOOK = Path(__file__).with_name("twin.py")


def resolved(schema):
    schema = schema.get("anyOf", [schema])[0]
    return DOCUMENT["components"]["schemas"][schema["$ref"].rpartition("/")[2]]


def test_the_committed_document_is_fresh():
    assert (create_app().openapi() == DOCUMENT) is True, "Run `make openapi`."


def test_the_service_serves_the_committed_document(open_server):
    served = open_server.client.get("/openapi.json").json()
    assert (served == DOCUMENT | {"servers": [{"url": "/"}]}) is True


def test_operation_ids_are_plain_and_distinct_and_references_resolve():
    ids = [op["operationId"] for item in DOCUMENT["paths"].values() for op in item.values()]
    assert len(set(ids)) == len(ids)
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+){0,3}", name) for name in ids), ids
    used = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(DOCUMENT)))
    assert used == DOCUMENT["components"]["schemas"].keys()


def test_the_document_has_none_of_the_forms_that_trip_generators():
    """`make generated-clients` runs the generators themselves."""
    schemas = DOCUMENT["components"]["schemas"]
    assert len({schema["title"] for schema in schemas.values()}) == len(schemas)
    assert not [name for name in schemas if "__" in name], "Two classes share a name. Rename one."
    assert not re.search(r'"default": \{|"patternProperties"', json.dumps(schemas))
    sent = {name: schema for name, schema in schemas.items() if name.endswith("-Input")}
    assert '"default":' not in json.dumps([sent, schemas["Variable"]])
    orientation = sent["DeaOptions-Input"]["properties"]["orientation"]
    assert orientation["x-default"] == "input"
    assert orientation["description"].endswith('Default: `"input"`.')


@pytest.fixture(scope="module")
def job_requests():
    schema = {**JOB_REQUEST["schema"], "components": DOCUMENT["components"]}
    return jsonschema_rs.validator_for(schema)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_is_typed_down_to_its_rows_and_has_a_valid_example(name, job_requests):
    jobs = DOCUMENT["components"]["schemas"]["Job"]["discriminator"]["mapping"]
    result = resolved(resolved({"$ref": jobs[name]})["properties"]["result"])
    tables = resolved(result["properties"]["tables"])["properties"]
    for table, row in METHODS[name].tables.items():
        typed = resolved(resolved(tables[table])["properties"]["rows"]["items"])
        assert list(typed["properties"]) == list(row.model_json_schema()["properties"])
    job_requests.validate(JOB_REQUEST["examples"][name]["value"])


def test_the_docs_page_loads_only_what_the_service_serves(open_server):
    page = open_server.client.get("/docs").text
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", page)
    assert len(links) == 4
    for link in links:
        assert link.startswith("/")
        assert open_server.client.get(link).status_code == 200
    assert '"validatorUrl": null' in page


@contextmanager
def workspace_with_things(site):
    """Its client, and what a request needs to get past the 401 and the 404s."""
    client = site.server.new_client(key := site.new_key())
    job = run_job(client, METHODS["dea"].example["dataset"])
    define(client, "/v1/series/scores")
    client.put("/v1/series/scores/periods/1", json=rows({"A": 1, "B": 2}), headers=WAIT)
    try:
        yield client, (site.server.url, key, job["id"], job["dataset_id"])
    finally:
        client.delete("/v1/series/scores")
        for left in client.get("/v1/jobs?limit=1000").json()["items"]:
            client.delete(f"/v1/jobs/{left['id']}")


def run_schemathesis(folder, ours, twins=None):
    url, key, job_id, dataset_id = ours
    # DELETE finds its own ids.
    (folder / "schemathesis.toml").write_text(
        '[[operations]]\nexclude-method = "DELETE"\n'
        f'parameters = {{ "path.job_id" = "{job_id}", "path.name" = "scores", '
        f'"path.table" = "scores", '
        f'"path.dataset_id" = "{dataset_id}", "header.prefer" = "wait=1" }}\n'
    )
    options = {
        "--header": f"Authorization: Bearer {key}",
        "--checks": ",".join(CHECKS),
        "--phases": "examples,fuzzing",
        "--seed": "2005",
        "--max-examples": "25",
        "--suppress-health-check": "all",
        "--generation-database": "none",
    }
    # Where Hypothesis keeps its tables of characters, which take seconds to build.
    variables = os.environ | {"HYPOTHESIS_STORAGE_DIRECTORY": str(ROOT / ".hypothesis")}
    if twins:
        twin = {"same": dict(zip(ours, twins, strict=True)), "checks": CHECKS}
        variables |= {"SCHEMATHESIS_HOOKS": str(TWIN_HOOK), "TWIN": json.dumps(twin)}
    command = [sys.executable, "-c", SCHEMATHESIS, "run", f"{url}/openapi.json"]
    command += [word for pair in options.items() for word in pair]
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)


@pytest.mark.long
def test_generated_requests_get_no_500_and_no_answer_off_the_schema(running_sites, tmp_path):
    kinds = ["sqlite", "postgres"] if POSTGRES_URL else ["sqlite"]
    with ExitStack() as stack:
        sites = [running_sites(kind, keyed=True) for kind in kinds]
        spaces = [stack.enter_context(workspace_with_things(site)) for site in sites]
        run = run_schemathesis(tmp_path, *(things for _, things in spaces))
        assert run.returncode == 0, run.stdout + run.stderr
        for client, _ in spaces:  # The requests reached it, and were not all refused.
            assert len(client.get("/v1/jobs").json()["items"]) > 2
