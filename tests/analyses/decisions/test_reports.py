"""The words and charts that the tests of every method's report do not reach."""

import pytest

from tests.report.making import finished, html_of, read
from tests.support import dataset_from_arrays

MARKUP = "<x-evil>"


def test_a_path_is_told_step_by_step():
    job = finished(dataset_from_arrays([1, 2, 4], [1, 1, 1]), "tiers", path=True)
    page = read(job, unit="U2")
    assert "Its first step, to tier 2, is to cut x0 by 50%." in page.text
    assert ["x0", "4", "2", "1"] in page.one(".unit").rows


def test_a_plan_says_what_it_saves_and_who_changes():
    dataset = dataset_from_arrays([10, 30, 10, 30], [1] * 4, list("1122"), ids=list("ABAB"))
    page = read(finished(dataset, "reallocation"))
    assert "could make as much with 15% less of every input" in page.text
    assert "30 → 24" in page.text


def test_a_merger_says_how_much_needs_no_merger():
    dataset = dataset_from_arrays([1, 3], [1, 1])
    page = read(finished(dataset, "merger", mergers=[["U0", "U1"]]))
    assert "could save 50% of their inputs. None of that needs a merger" in page.text


@pytest.mark.parametrize(
    "options", [{"method": "merger", "mergers": [["A", MARKUP]]}, {"method": "reallocation"}]
)
def test_names_are_never_markup_and_a_hole_is_explained(options):
    dataset = dataset_from_arrays([1, 3, float("nan")], [1, 1, 1], ids=["A", MARKUP, "C"])
    dataset["variables"][0]["label"] = MARKUP
    html = html_of(finished(dataset, missing="exclude", **options))
    assert "&lt;x-evil" in html
    assert MARKUP not in html
    assert "left out" in html
