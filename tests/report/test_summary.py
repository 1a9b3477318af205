"""What the board's summary says."""

import re
from dataclasses import replace

import pytest

from hullmark.analyses import engine
from hullmark.analyses.view import View
from hullmark.api.moves import movement
from hullmark.limits import Limits
from tests.report.making import example, finished, html_of, parse, read, summary_of, with_scores
from tests.support import dataset_from_arrays

# Efficient, each would use 10 for its 10.
FOUR = dataset_from_arrays([10, 20, 25, 40], [10] * 4, groups=["N", "N", "S", "S"])


def summary(job, earlier=None):
    return parse(summary_of(job, movement(View(job), earlier, Limits())))


def names(page, side):
    return [row[0] for row in page.one(side).rows]


@pytest.mark.parametrize("method", engine.METHODS)
def test_every_method_concludes_and_says_how_surely(method):
    page = parse(summary_of(example(method)))
    assert len(page.all(".sheet")) == 2
    assert page.one(".headline").text
    said = page.one("#sureness").text
    assert "95%" in said or ("not measured" in said and "“verdict”" in said)
    assert not re.search(r"\b(nan|None|inf)\b", page.one("main").text)


def test_without_intervals_no_unit_is_called_clearly_anything():
    page = summary(finished(FOUR))
    assert "Sureness was not measured" in page.one("#sureness").text
    assert [page.one(side).one("h2").text for side in ("#first", "#last")] == [
        "Highest scores",
        "Lowest scores",
    ]
    assert page.one("#gains").rows == [["x0", "95", "40", "−55", "−57.9%"]]
    assert page.one("#groups").rows == [
        ["N", "2", "0.750", "0.500 – 1.000", ""],
        ["S", "2", "0.325", "0.250 – 0.400", ""],
    ]
    assert "no earlier result" in page.one("#caveats").text
    assert read(finished(FOUR)).one("#groups").rows == page.one("#groups").rows


def test_an_attribute_stands_in_for_groups():
    units = [{**u, "group": None, "attributes": {"region": u["group"]}} for u in FOUR["units"]]
    groups = summary(finished({**FOUR, "units": units})).one("#groups")
    assert (groups.one("h2").text, names(groups, "table")) == ("By region", ["N", "S"])


def test_intervals_call_only_those_whose_every_possible_rank_is_in_one_half():
    job = finished(FOUR, "bootstrap", replications=10)
    job = with_scores(job, rank=[1, 2, 3, 4], lower=[0.9, 0.4, 0.3, 0.1], upper=[1, 0.6, 0.5, 0.2])
    page = summary(job)
    assert [row[::3] for row in page.one("#first").rows] == [["U0", "1"]]
    assert [row[::3] for row in page.one("#last").rows] == [["U3", "4"]]
    # A unit without an interval could be anywhere, and pushes U3 out of its firm place.
    page = summary(with_scores(job, lower=[0.9, None, 0.3, 0.1], upper=[1, None, 0.5, 0.2]))
    assert [row[::3] for row in page.one("#last").rows] == [["U3", "3 – 4"]]


def test_intervals_that_a_warning_voids_count_as_none():
    job = example("sfa")
    notice = {"code": "no_noise", "message": "", "units": [], "variables": [], "periods": []}
    page = summary(replace(job, result={**job.result, "warnings": [notice]}))
    assert "Sureness was not measured" in page.one("#sureness").text
    assert "clearly" not in page.one(".headline").text


def test_a_verdicts_own_standings_hold_with_the_gain_of_those_behind():
    job = finished(FOUR, "verdict", returns_to_scale="crs", replications=100)
    job = with_scores(job, standing=["undecided", "ahead", "undecided", "behind"])
    page = summary(job)
    assert (names(page, "#first"), names(page, "#last")) == (["U1"], ["U3"])
    assert page.one("#gains").rows == [["x0", "95", "40", "−55", "−57.9%", "−30"]]
    assert [row[2:4] for row in page.one("#groups").rows] == [["1", "0"], ["0", "1"]]
    assert "More units would help" in page.one("#caveats").text


def test_moves_are_since_the_period_before_or_an_earlier_job_with_their_cause():
    before, after = [10, 20, 25], [10, 20, 12.5]
    panel = dataset_from_arrays(before + after, [10] * 6, [*"111222"], ids=[*"ABCABC"])
    earlier, later = (
        finished(dataset_from_arrays(x, [10] * 3, ids=[*"ABC"])) for x in (before, after)
    )
    for page in (summary(finished(panel)), summary(later, earlier)):
        assert "1 unit rose in rank, 1 fell and 1 stayed" in page.one("#moved").text
        assert page.one("#moved").rows == [
            ["C", "▲ 3 → 2", "0.400 → 0.800", "+100%", "0%"],
            ["B", "▼ 2 → 3", "0.500 → 0.500", "0%", "0%"],
        ]
    other = finished(dataset_from_arrays(before, [10] * 3, ids=[*"ABD"]), "saw")
    said = summary(later, other).one("#moved").text
    assert "Newly ranked: 1. No longer ranked: 1." in said
    assert "differ in method or options" in said


def test_warnings_that_do_not_fit_are_counted():
    job = finished(FOUR)
    notice = {"code": "x", "message": "Look.", "units": ["U1"], "variables": [], "periods": []}
    job = replace(job, result={**job.result, "warnings": [notice] * 9})
    said = summary(job).one("#caveats").text
    assert said.count("Look. Concerns U1.") == 6
    assert "3 more warnings" in said


def test_a_saved_job_without_a_service_has_no_link_to_one():
    job = replace(example("window"), id="")
    for html in (html_of(job, limit=2), summary_of(job)):
        assert not re.search(r'href="(?!#|data:)|<form|Job ', html)


def test_the_chart_of_ranks_names_those_that_moved_wherever_they_rank():
    x = list(range(1, 201))
    later = [*x[:90], x[110], *x[91:110], x[90], *x[111:]]
    ids = [f"U{number}" for number in x] * 2
    page = read(
        finished(dataset_from_arrays(x + later, [1] * 400, [*"1" * 200, *"2" * 200], ids=ids))
    )
    assert {label.text for label in page.all(".end")} == {"U91", "U111"}


def test_no_axis_or_figure_is_written_with_an_exponent():
    page = read(finished(dataset_from_arrays([[2, 9], [4, 3], [8, 8]], [1e6, 2e6, 1.5e6])))
    assert "(in millionths)" in page.text
    assert not re.search(r"\de[-−+]\d", " ".join(f.text for f in page.all("figure")))
