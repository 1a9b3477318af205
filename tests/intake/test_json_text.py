import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hullmark.errors import Refusal
from hullmark.intake.json_text import Shape, measure, parse
from hullmark.limits import Limits

awkward_text = st.text('"\\[]{},a\né')
documents = st.recursive(
    st.none() | st.integers() | awkward_text,
    lambda inner: st.lists(inner) | st.dictionaries(awkward_text, inner),
)


def shape_of(document):
    if not isinstance(document, list | dict):
        return Shape()
    inner = [shape_of(v) for v in (document.values() if isinstance(document, dict) else document)]
    return Shape(
        depth=1 + max((shape.depth for shape in inner), default=0),
        containers=1 + sum(shape.containers for shape in inner),
        commas=max(0, len(inner) - 1) + sum(shape.commas for shape in inner),
    )


@settings(deadline=None, derandomize=True)
@given(documents)
def test_punctuation_inside_strings_is_not_counted(document):
    assert measure(json.dumps(document, ensure_ascii=False).encode()) == shape_of(document)


def test_strings_and_levels_carry_over_from_one_megabyte_to_the_next():
    document = [["[," * 700_000, [[1, "a" * 3_000_000]]], 2]
    assert measure(json.dumps(document).encode()) == shape_of(document)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_a_body_in_a_wide_encoding_is_named(encoding):
    with pytest.raises(Refusal, match=f"in {encoding[:6].upper()},"):
        parse('{"label": "بانک"}'.encode(encoding), Limits())
