from typing import Annotated, Literal

import pytest
from pydantic import Field

from hullmark.analyses.schema import Name, Strict
from hullmark.errors import Refusal
from hullmark.intake.requests import read_model
from hullmark.limits import Limits


class Equal(Strict):
    source: Literal["equal"]


class Given(Strict):
    source: Literal["given"]
    given: dict[Name, float]


class Range(Strict):
    low: float
    high: float


class Request(Strict):
    weights: Annotated[Equal | Given, Field(discriminator="source")] | None = None
    value: float | list[float] | Literal["strong"] | Range = 1.0
    nested: list["Request"] = Field(default_factory=list)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (
            '{"weights": {"source": "given", "given": {"a/b": "x"}}}',
            {"/weights/given/a~1b": "'a/b' must be a number."},
        ),
        (
            '{"weights": {"source": "given", "given": {"": 1}}}',
            {"/weights/given/": "'' must be at least 1 character(s) long."},
        ),
        ('{"weights": {"source": "given"}}', {"/weights/given": "'given' is missing. Add it."}),
        (
            '{"nested": [{"weights": {"source": "eqal"}}]}',
            {"/nested/0/weights/source": "'source' has no such choice. Did you mean 'equal'?"},
        ),
        (
            '{"value": null}',
            {"/value": "'value' must be a number or a list or 'strong' or an object."},
        ),
        ('{"value": [1, "x"]}', {"/value/1": "Item 1 of 'value' must be a number."}),
        (
            '{"value": {"low": 1, "high": 2, "hihg": 3}}',
            {"/value/hihg": "'hihg' is not known here. Did you mean 'high'?"},
        ),
    ],
)
def test_pointers_hold_no_union_labels(body, expected):
    with pytest.raises(Refusal) as caught:
        read_model(body.encode(), Request, Limits())
    assert {fault.pointer: fault.message for fault in caught.value.faults} == expected
