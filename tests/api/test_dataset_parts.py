from tests.analyses.test_dataset import full_body


def test_periods_attributes_and_judgments_read_back_and_can_be_posted_again(client):
    stored = client.post("/v1/datasets", json=full_body()).json()
    read = client.get(f"/v1/datasets/{stored['id']}").json()
    assert read["periods"] == ["late", "early"]
    assert read["judgments"][0]["value"] == "1/7"
    attributes = [unit["attributes"] for unit in read["units"]]
    assert attributes == [{"region": "North", "grade": "2"}, {}, {"region": "South"}]
    again = {key: read[key] for key in ("variables", "units", "periods", "judgments")}
    assert client.post("/v1/datasets", json=again).json()["sha256"] == stored["sha256"]
