"""Every shipped request works through the API as it stands."""

import json
import re

import pytest

from hullmark.analyses import engine
from hullmark.analyses.examples import BANKS
from hullmark.analyses.registry import FAMILY_OF
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_an_example_succeeds_with_verified_scores(sqlite_client, path):
    headers = {"Content-Type": "application/json", "Prefer": "wait=60"}
    job = sqlite_client.post("/v1/jobs", content=path.read_bytes(), headers=headers).json()
    if job["status"] != "succeeded":
        job = sqlite_client.get(f"/v1/jobs/{job['id']}", headers=headers).json()
    assert job["status"] == "succeeded", job
    tables = job["result"]["tables"]
    assert all(table["rows"] for table in tables.values())
    if "scores" in tables:
        assert {row["status"] for row in tables["scores"]["rows"]} <= {"ok", "excluded"}


def test_the_banks_example_is_the_data_that_the_published_scores_are_tested_on():
    assert json.loads((EXAMPLES / "banks.json").read_text())["dataset"] == BANKS


@pytest.mark.parametrize("name", engine.METHODS)
def test_the_options_shown_on_a_methods_page_are_valid(name):
    page = (ROOT / "docs" / "methods" / FAMILY_OF[name] / f"{name}.md").read_text()
    shown = [json.loads(block) for block in re.findall(r"```json\n(.*?)```", page, re.DOTALL)]
    analyses = [block.get("analysis", block) for block in shown if isinstance(block, dict)]
    assert name in {engine.parse(one).method for one in analyses if "method" in one}
