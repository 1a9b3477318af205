"""The words and charts that the tests of every method's report do not reach."""

import pytest

from hullmark.analyses.view import View
from hullmark.report import document
from tests.report.making import example, finished, html_of, parse, read
from tests.support import analyse, dataset_from_arrays, warning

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


def test_the_merger_that_adds_most_is_named_where_another_only_has_more_waste():
    x = [[1, 9], [9, 1], [4, 4], [20, 20], [24, 24]]
    mergers = [["U3", "U4"], ["U0", "U1"]]
    page = read(finished(dataset_from_arrays(x, [1] * 5), "merger", mergers=mergers))
    assert "Merging U3 + U4 could save 81.8% of their inputs" in page.text
    assert "The merger itself adds most for U0 + U1: 20%." in page.text


def test_a_rise_from_a_placeholder_is_told_in_amounts():
    job = finished(dataset_from_arrays([5, 5], [[1e9, 1e9], [1e9, 1]]), "closest_targets")
    assert "U1 would be efficient after changes of over 1,000% in all." in read(job).text
    assert "raise y1 from 1 to 1,000,000,000." in read(job, unit="U1").text


@pytest.mark.parametrize(
    "options", [{"method": "merger", "mergers": [["A", "B"]]}, {"method": "reallocation"}]
)
def test_a_plan_says_when_the_latest_period_has_no_figures(options):
    def planned(latest, **more):
        dataset = dataset_from_arrays([1, 3, latest, latest], [1] * 4, "1122", ids="ABAB")
        return analyse(dataset, missing="exclude", **options, **more)

    assert "after 1" in warning(planned(float("nan")), "earlier_period").message
    assert not warning(planned(2), "earlier_period")
    assert not warning(planned(2, period="1"), "earlier_period")


def test_twins_share_first_place_and_no_weights_part_them():
    page = read(finished(dataset_from_arrays([1, 1], [[2, 3], [2, 3]]), "rank_intervals"))
    assert "U0 and U1 share first place whatever the weights." in page.text
    assert "No unit beats another under all weights." in page.text


def test_a_plan_claims_no_saving_of_an_input_that_is_held():
    dataset = dataset_from_arrays([[10, 5], [30, 5]], [1, 1])
    page = read(finished(dataset, "reallocation", non_discretionary=["x1"]))
    assert "15% less of every input that may change." in page.text


@pytest.mark.parametrize("method", ["reallocation", "merger"])
def test_a_method_without_unit_pages_does_not_deny_that_a_unit_exists(method):
    page = parse(document.unit_search(View(example(method), "Alder"), []).html)
    assert "This method scores no units, so it has no page for" in page.text
