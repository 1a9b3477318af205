"""Small synthetic jobs that each stand for a kind of fault."""

import json
from pathlib import Path


def case(name):
    """The dataset and the analysis of a job in `numbers`."""
    body = json.loads((Path(__file__).parent / "numbers" / f"{name}.json").read_text())
    return body.get("dataset"), body["analysis"]
