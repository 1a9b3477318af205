from hullmark.analyses.dataset import MOST_RATINGS
from tests.analyses.test_dataset import full_body
from tests.api.checks import all_pages


def test_periods_attributes_and_judgments_read_back_and_can_be_posted_again(client):
    stored = client.post("/v1/datasets", json=full_body()).json()
    read = client.get(f"/v1/datasets/{stored['id']}").json()
    assert read["periods"] == ["late", "early"]
    assert read["judgments"][0]["value"] == "1/7"
    attributes = [unit["attributes"] for unit in read["units"]]
    assert attributes == [{"region": "North", "grade": "2"}, {}, {"region": "South"}]
    again = {key: read[key] for key in ("variables", "units", "periods", "judgments")}
    assert client.post("/v1/datasets", json=again).json()["sha256"] == stored["sha256"]


def test_large_datasets_end_a_page_early_and_none_is_lost(client):
    ratings = [4.123456789012345] * MOST_RATINGS
    variables = [{"name": f"x{k}", "role": "input", "ratings": ratings} for k in range(9)]
    large = {"variables": variables, "units": [{"id": "A", "values": {}}]}
    ids = [client.post("/v1/datasets", json=large).json()["id"] for _ in range(3)]
    assert len(client.get("/v1/datasets").json()["items"]) == 2
    assert [item["id"] for item in all_pages(client, "/v1/datasets?limit=100")] == ids[::-1]
