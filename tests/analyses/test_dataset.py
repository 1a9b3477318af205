import pytest

from hullmark.analyses.dataset import MOST_RATINGS
from hullmark.errors import Refusal
from hullmark.intake.requests import check_dataset
from hullmark.limits import Limits
from hullmark.store import datasets
from tests.support import dataset_from_arrays

# Of `body()`, as the first release computes it.
RELEASED_HASH = "e177bcdf9ab7c138a520fe3c3aab46c6e2fae2b88504c1e1778ce3aa9ff974fe"


def body(**more):
    return dataset_from_arrays([1, 2, 3], [4, 5, 6], ["late", "early", "late"], ids="AAB") | more


def full_body():
    sent = body(periods=["late", "early"], judgments=[{"a": "x0", "b": "y0", "value": "1/7"}])
    sent["units"][0]["attributes"] = {"region": "North", "grade": 2}
    sent["units"][2]["attributes"] = {"region": "South", "grade": None}
    return sent


def checked(sent):
    return check_dataset(sent, Limits())


def test_periods_attributes_and_judgments_survive_packing_and_taking_rows():
    dataset = checked(full_body())
    opened = datasets.unpack(datasets.pack(dataset))
    assert opened.sha256 == dataset.sha256
    assert opened.period_order == ["late", "early"]
    assert opened.period_doubt is None
    part = opened.take([2, 0])
    assert part.attributes == {"region": ["South", "North"], "grade": [None, "2"]}
    assert (part.ids, part.values.tolist()) == (["B", "A"], [[3, 6], [1, 4]])
    assert (part.period_order, part.judgments) == (["late"], dataset.judgments)


def test_only_an_optional_part_that_says_something_changes_the_hash():
    empty = body(periods=[], judgments=[])
    empty["units"][0]["attributes"] = {"region": None}
    assert checked(empty).sha256 == checked(body()).sha256 == RELEASED_HASH
    parts = [
        body(),
        *(body(**{key: full_body()[key]}) for key in ("periods", "judgments", "units")),
    ]
    assert len({checked(sent).sha256 for sent in parts}) == 4


@pytest.mark.parametrize(
    ("more", "place", "words"),
    [
        ({"periods": ["late"]}, "/periods", "lacks 'early'"),
        ({"periods": ["late", "early", "late"]}, "/periods/2", "twice"),
        ({"judgments": [{"a": "x", "b": "x", "value": 2}]}, "/judgments/0/b", "itself"),
        ({"judgments": [{"a": "x", "b": "y", "value": "1/0"}]}, "/judgments/0/value", "1/7"),
        (
            {"variables": [{"name": "x0", "role": "input", "ratings": [3] * (MOST_RATINGS + 1)}]},
            "/variables/0/ratings",
            "their mean",
        ),
        (
            {"units": [{"id": k, "attributes": {f"a{k}": "x"}, "values": {}} for k in range(51)]},
            "/units",
            "51 attributes",
        ),
    ],
)
def test_a_faulty_optional_part_is_located(more, place, words):
    with pytest.raises(Refusal) as refused:
        checked(body(**more))
    assert refused.value.faults[0].pointer == place
    assert words in refused.value.faults[0].message
