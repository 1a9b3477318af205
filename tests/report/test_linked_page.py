"""The page behind a link gives no other unit away."""

import re
from dataclasses import replace

import pytest

from hullmark.analyses import engine, numbers
from hullmark.analyses.charts import Bars, Line, Table, bar
from hullmark.analyses.meaning import Benchmark
from hullmark.analyses.view import View
from tests.report.making import finished, linked_page, parse, read, renamed
from tests.support import dataset_from_arrays

SCORING = [name for name, method in engine.METHODS.items() if "scores" in method.tables]


def telltale(method):
    """Its example, in which every name is marked and no two figures look alike."""
    body = engine.METHODS[method].example
    ids = dict.fromkeys(unit["id"] for unit in body["dataset"]["units"])
    names = {unit: f"Tell{place:03}tale" for place, unit in enumerate(ids)}
    units = [
        {
            **unit,
            "id": names[unit["id"]],
            "values": {
                name: value * (1.0137 + 0.00173 * row + 0.00411 * column)
                for column, (name, value) in enumerate(unit["values"].items())
            },
        }
        for row, unit in enumerate(body["dataset"]["units"])
    ]
    everyone = " ".join(names.values())
    dataset = {**body["dataset"], "name": everyone[:1000], "units": units}
    job = finished(dataset, label=everyone, **renamed(body["analysis"], names))
    totals = " ".join(map(numbers.amount, job.dataset.values.sum(axis=0)))
    notice = {"code": "x", "message": f"{everyone} {totals}", "units": [*names.values()]}
    notice |= {"variables": [], "periods": []}
    result = {**job.result, "warnings": [*job.result["warnings"], notice]}
    return replace(job, result=result, dataset_warnings=[notice])


def figures_in(html):
    body = html.partition("<main>")[2]
    return set(re.findall(r"\d[\d,]*(?:\.\d+)?(?![\d.,]*%)", re.sub("<[^>]*>", " ", body)))


@pytest.mark.parametrize("method", SCORING)
def test_no_method_shows_another_units_name_or_figure(method):
    job = telltale(method)
    view, dataset = View(job), job.dataset
    ranked = [view.scores["unit"][row] for row in view.order]
    for unit in {*ranked[:: len(ranked) // 4], ranked[-1]}:
        own = [one == unit for one in dataset.ids]
        theirs = [*dataset.values[[not one for one in own]].ravel(), *dataset.values.sum(axis=0)]
        # A short figure may equal a rank, a score or a date by chance.
        secret = {numbers.amount(v) for v in theirs if v > 1.5 and not f"{v:.4g}".isdigit()}
        secret |= {numbers.amount(v) for v in theirs if v >= 1000}
        secret -= {numbers.amount(v) for v in dataset.values[own].ravel()}
        page, naming = linked_page(job, unit), linked_page(job, unit, name_peers=True)
        assert set(re.findall(r"Tell\d+tale", page)) == {unit}
        peers = {row["peer"] for row in view.rows("peers", [unit])}
        assert set(re.findall(r"Tell\d+tale", naming)) <= {unit, *peers}
        shown = figures_in(page) | figures_in(naming)
        assert len(secret) > 5
        assert not secret & shown
        assert numbers.amount(view.figures(unit, view.period)[0]) in shown
        assert "A warning in the analysis names this unit" in page


def test_a_method_that_tells_all_reaches_the_page_with_none_of_it():
    job = finished(dataset_from_arrays([7001, 8002, 9003], [31, 21, 11]), label="U0")

    def all_it_knows(view, *_):
        known = view.job.dataset.ids, view.job.dataset.values.tolist(), view.job.label
        return f"{known} {view.job.analysis} {view.summary} {dict(view.scores)}"

    meaning = replace(
        job.method.meaning,
        score=all_it_knows,
        headline=[lambda view: [all_it_knows(view)]],
        sentences=[lambda view, _: [all_it_knows(view)]],
        panels=[lambda view, _: [Table(all_it_knows(view), ["", ""], [["", ""]])]],
        unit_charts=[lambda view: [Bars(all_it_knows(view), "", [Line("", [bar(1)], "")])]],
        benchmark=lambda *_: Benchmark({"x0": 7001, "U0": 1}, [("U1", None, 1), ("U9", None, 1)]),
    )
    analysis = {**job.analysis, "reference": {"units": ["U0"]}}
    job = replace(job, method=replace(job.method, meaning=meaning), analysis=analysis)
    assert "7001" in read(job, unit="U2").text
    assert not re.search(r"U0|U1|7,?001|8,?002", parse(linked_page(job, "U2")).one("main").text)


def changes(job, unit, **options):
    return parse(linked_page(job, unit, **options)).one("#figures").rows


def test_a_lone_peers_figures_are_not_given_as_the_target():
    job = finished(dataset_from_arrays([[410, 730], [500, 2000]], [90, 90]), returns_to_scale="vrs")
    assert changes(job, "U1", name_peers=True) == [
        ["x0 input", "500", "10–25% less"],
        ["x1 input", "2,000", "over 50% less"],
        ["y0 output", "90", "–"],
    ]
    assert "modelled on U0." in parse(linked_page(job, "U1", name_peers=True)).text
    assert "what 1 other unit achieved" in parse(linked_page(job, "U1")).text


def test_a_target_is_given_where_it_blends_peers_and_withheld_where_one_makes_most_of_it():
    x = [[200, 400], [400, 200], [600, 600], [440, 760]]
    job = finished(dataset_from_arrays(x, [1] * 4), returns_to_scale="vrs")
    assert changes(job, "U2")[:2] == [[f"x{k} input", "600", "300", "−50%"] for k in (0, 1)]
    # Nine tenths of U0 and a tenth of U1 make (220, 380).
    assert [len(row) for row in changes(job, "U3")] == [3, 3, 3]


def test_a_figure_that_the_peers_share_is_withheld():
    x = [[200, 400, 70], [400, 200, 70], [600, 600, 900]]
    rows = changes(finished(dataset_from_arrays(x, [1] * 3), returns_to_scale="vrs"), "U2")
    assert rows[0][2] == "300"
    assert rows[2] == ["x2 input", "900", "–", "over 50% less"]


def test_a_units_page_in_the_report_leaves_out_the_totals_of_an_import_warning():
    notice = {"code": "x", "message": "The total is 91,234.", "units": [], "periods": []}
    job = finished(dataset_from_arrays([1, 2], [1, 1]))
    job = replace(job, dataset_warnings=[{**notice, "variables": []}])
    assert "91,234" in read(job).text
    assert "91,234" not in read(job, unit="U0").text
