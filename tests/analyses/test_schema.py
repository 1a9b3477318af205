import pytest

from hullmark.analyses import schema
from hullmark.analyses.schema import suggestion


@pytest.mark.parametrize(
    ("word", "known", "advice"),
    [
        ("orientaton", ["method", "orientation", "outputs"], "Did you mean 'orientation'?"),
        ("بانک سپة", {"بانک ملت", "بانک سپه"}, "Did you mean 'بانک سپه'?"),
        ("rent", ["staff", "loans"], "Use one of: staff, loans."),
        ("", ["staff"], "Use one of: staff."),
        ("rent", [], "Remove it."),
    ],
)
def test_a_suggestion_is_the_nearest_word_or_else_a_list(word, known, advice):
    assert suggestion(word, known) == advice


def test_too_many_long_words_are_listed_and_never_compared(monkeypatch):
    ids = [f"{n:0200}" for n in range(5001)]
    assert suggestion(ids[77][:-1] + "x", ids[:5000]).startswith("Did you mean")
    monkeypatch.delattr(schema, "process")
    assert suggestion(ids[77][:-1] + "x", ids).endswith("and 4,981 more.")
