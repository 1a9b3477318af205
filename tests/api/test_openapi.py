import json
import re
import subprocess
import sys

import jsonschema_rs
import pytest

from hullmark.analyses.engine import METHODS
from hullmark.api.app import create_app
from tests.api.checks import WAIT
from tests.harness import run_job
from tests.series.months import define, rows
from tests.support import ROOT

DOCUMENT = create_app().openapi()


def resolved(schema):
    schema = schema.get("anyOf", [schema])[0]
    return DOCUMENT["components"]["schemas"][schema["$ref"].rpartition("/")[2]]


def test_the_committed_document_is_fresh():
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text())
    assert (committed == DOCUMENT) is True, "Run `make openapi`."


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


@pytest.mark.parametrize("name", METHODS)
def test_each_method_is_typed_down_to_its_rows_and_has_a_valid_example(name):
    jobs = DOCUMENT["components"]["schemas"]["Job"]["discriminator"]["mapping"]
    result = resolved(resolved({"$ref": jobs[name]})["properties"]["result"])
    tables = resolved(result["properties"]["tables"])["properties"]
    for table, row in METHODS[name].tables.items():
        typed = resolved(resolved(tables[table])["properties"]["rows"]["items"])
        assert list(typed["properties"]) == list(row.model_json_schema()["properties"])
    body = DOCUMENT["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]
    schema = {**body["schema"], "components": DOCUMENT["components"]}
    jsonschema_rs.validate(schema, body["examples"][name]["value"])


def test_the_docs_page_loads_only_what_the_service_serves(open_server):
    page = open_server.client.get("/docs").text
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", page)
    assert len(links) == 4
    for link in links:
        assert link.startswith("/")
        assert open_server.client.get(link).status_code == 200
    assert '"validatorUrl": null' in page


def test_generated_requests_get_no_500_and_no_answer_off_the_schema(shared_site, tmp_path):
    key, server = shared_site.new_key(), shared_site.server
    client = server.new_client(key)
    job = run_job(client, METHODS["dea"].example["dataset"])
    define(client, "/v1/series/scores")
    client.put("/v1/series/scores/periods/1", json=rows({"A": 1, "B": 2}), headers=WAIT)
    # Real ids take the generated requests past the 404s. DELETE finds its own.
    (tmp_path / "schemathesis.toml").write_text(
        '[[operations]]\nexclude-method = "DELETE"\n'
        f'parameters = {{ "path.job_id" = "{job["id"]}", "path.name" = "scores", '
        f'"path.table" = "scores", '
        f'"path.dataset_id" = "{job["dataset_id"]}", "header.prefer" = "wait=1" }}\n'
    )
    checks = [
        "not_a_server_error",
        "status_code_conformance",
        "content_type_conformance",
        "response_headers_conformance",
        "response_schema_conformance",
    ]
    options = {
        "--header": f"Authorization: Bearer {key}",
        "--checks": ",".join(checks),
        "--phases": "examples,fuzzing",
        "--seed": "2005",
        "--max-examples": "25",
        "--suppress-health-check": "all",
        "--generation-database": "none",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    arguments = [word for pair in options.items() for word in pair]
    run = subprocess.run([*command, *arguments], cwd=tmp_path, capture_output=True, text=True)
    client.delete("/v1/series/scores")
    for left in client.get("/v1/jobs?limit=1000").json()["items"]:
        client.delete(f"/v1/jobs/{left['id']}")
    assert run.returncode == 0, run.stdout + run.stderr
