import json

import pytest

from tests.harness import run_job
from tests.support import ROOT, study


@pytest.mark.parametrize("name", ["company", "branch"])
def test_a_scorecard_is_the_studys_list_and_pastes_into_a_dataset(sqlite_client, name):
    cards = {card["name"]: card for card in sqlite_client.get("/v1/scorecards").json()["items"]}
    variables = cards[name]["variables"]
    rows = study(f"scorecard_{name}")
    assert [[str(value) for value in v.values()] for v in variables] == [
        [row[key] for key in ("code", "role", "label", "perspective", "importance") if key in row]
        for row in rows
    ]
    assert "model-labelled" in cards[name]["notes"]
    units = [{"id": k, "values": {v["name"]: k for v in variables}} for k in (1, 2)]
    job = run_job(sqlite_client, {"variables": variables, "units": units}, "topsis")
    assert job["result"]["tables"]["perspectives"]["total"] == 8


@pytest.mark.parametrize("name", ["factor_dea", "fuzzy_ahp", "vikor", "common_weights", "compare"])
def test_a_studys_example_runs_as_it_stands(sqlite_client, name):
    body = json.loads((ROOT / "examples" / f"{name}.json").read_text())
    job = sqlite_client.post("/v1/jobs", json=body, headers={"Prefer": "wait=60"}).json()
    assert job["status"] == "succeeded", job
    tables = job["result"]["tables"]
    if name == "fuzzy_ahp":
        assert tables["consistency"]["rows"][0]["lambda"] == pytest.approx(0.275, abs=0.0005)
    else:
        statuses = [row["status"] for row in tables["scores"]["rows"]]
        assert statuses == ["ok"] * len(body["dataset"]["units"])
