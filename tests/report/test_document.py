"""What a report says, held against the result that it is made from."""

import dataclasses
import re

import pytest
from pydantic import Field

from hullmark.analyses import engine, numbers
from hullmark.analyses.examples import BANKS, insurers
from hullmark.analyses.results import Row, UnitRow
from hullmark.analyses.view import UnknownUnit
from tests.report.making import every_page, example, finished, html_of, read, renamed
from tests.support import dataset_from_arrays, insurer_panel, synthetic

FIGURES = {
    "dea": ["What could be gained in all", "Whom to learn from"],
    "scale": ["Management against size"],
    "cross_efficiency": ["How the units rate each other"],
    "common_weights": ["What counts, and how much"],
    "factor_dea": ["How the inputs are condensed", "Loadings of the outputs"],
    "bootstrap": ["How sure each score is"],
    "sensitivity": ["Lowest and highest score", "Scores under each specification"],
    "fuzzy_ahp": ["The weights of the criteria"],
    "vikor": ["Ranks as the strategy changes", "What counts, and how much"],
    "topsis": ["What counts, and how much"],
    "saw": ["What counts, and how much"],
    "compare": ["Ranks across methods", "Best and worst rank"],
    "economic": ["Waste against the wrong mix", "The frontier"],
    "malmquist": ["Where the change came from"],
    "window": ["Scores in each window", "Ranks across periods"],
    "two_stage": ["Stage 1 against stage 2"],
    "metafrontier": ["Technology gap by group"],
    "influence": ["Who holds up the frontier"],
}
# U1 uses twice what U0 would for its output.
SIMPLE = dataset_from_arrays([2, 8, 5], [4, 8, 4])


def titles(page):
    return [figure.one("h2").text for figure in page.all("figure")]


def card(page, unit):
    return next(card for card in page.all(".unit") if card.one("h3").text == unit)


def panels(element):
    return {panel.children[0].text: panel.rows for panel in element.all(".panel")}


@pytest.mark.parametrize("method", engine.METHODS)
def test_every_method_has_its_charts_and_a_reason_for_every_unit(method):
    job = example(method)
    page = read(job)
    assert titles(page)
    assert set(FIGURES.get(method, ())) <= set(titles(page))
    assert not re.search(r"\b(nan|None|inf)\b", html_of(job))
    units = set(job.dataset.ids) if "scores" in job.method.tables else set()
    assert {card.one("h3").text for card in page.all(".unit")} == units
    assert all(card.one(".reasons").text for card in page.all(".unit"))
    for unit in sorted(units)[:1]:
        assert read(job, unit=unit).one(".reasons").text == card(page, unit).one(".reasons").text


def test_a_unit_is_told_its_peers_its_targets_and_what_carries_its_score():
    page = read(finished(SIMPLE))
    assert [row[:3] for row in page.one("#ranking").rows] == [
        ["1", "U0", "1.000"],
        ["2", "U1", "0.500"],
        ["3", "U2", "0.400"],
    ]
    assert "same outputs with 50% less of every input" in card(page, "U1").text
    assert panels(card(page, "U1")) == {
        "What to change": [["x0", "8", "4", "−4", "−50%"], ["y0", "8", "8", "–", "–"]],
        "Beside the units to learn from": [["x0 input", "8", "2"], ["y0 output", "8", "4"]],
        "Where it compares best": [["x0 input", "", "100%"], ["y0 output", "", "100%"]],
    }
    assert "measured against 200% of U0." in card(page, "U1").text
    gains = page.all("figure")[titles(page).index("What could be gained in all")]
    assert "x0−46.7%" in gains.text  # From 15 to 8.


def test_output_orientation_is_explained_as_growth():
    text = card(read(finished(SIMPLE, orientation="output")), "U2").text
    assert "150% more of every output" in text


def test_a_score_of_one_with_slack_is_not_called_best_practice():
    page = read(finished(dataset_from_arrays([[1, 1], [1, 3]], [1, 1])))
    assert "could still be better" in card(page, "U1").text
    assert panels(card(page, "U1"))["What to change"][1] == ["x1", "3", "1", "−2", "−66.7%"]


def test_shares_under_common_weights_are_the_units_own():
    job = finished(BANKS, "common_weights", model="maximin")
    (table,) = job.blocks("weights")
    weight = dict(zip(table["variable"], table["weight"], strict=True))
    values = BANKS["units"][0]["values"]
    deposits, profit = (weight[name] * values[name] for name in ("deposits", "net_profit"))
    shown = panels(card(read(job), "Sepah"))["What carries its score"]
    assert ["deposits output", "", f"{deposits / (deposits + profit):.1%}"] in shown


def test_the_heat_map_has_the_rated_in_rows_and_the_raters_in_columns():
    job = example("cross_efficiency")
    (matrix,) = job.blocks("matrix")
    heat = read(job).one(".heat")
    raters = [cell.text for cell in heat.one("thead").all("th")]
    shown = {
        (row[0], r): cell for row in heat.rows for r, cell in zip(raters, row[1:], strict=True)
    }
    ratings = zip(matrix["unit"], matrix["rater"], matrix["score"], strict=True)
    assert shown == {(unit, rater): f"{score:.2f}" for unit, rater, score in ratings}


def test_scores_have_three_decimals_and_near_ties_are_marked():
    page = read(finished(dataset_from_arrays([1, 1.00001, 2, 2], [1, 1, 1, 1])))
    shown = [row[2] for row in page.one("#ranking").rows]
    assert shown == ["≈ 1.000", "≈ 1.000", "0.500", "0.500"]
    assert page.one(".headline").text.startswith("U0 ranks first, in a near-tie.")
    assert "≈ marks a near-tie" in page.one("#ranking").text
    assert "0.001% less" in card(page, "U1").text


def test_a_unit_without_a_score_is_listed_last_with_the_reason():
    page = read(finished(dataset_from_arrays([1, float("nan"), 2], [1, 1, 1]), missing="exclude"))
    assert page.one("#ranking").rows[-1][:3] == ["–", "U1", "left out"]
    assert "have a missing value" in card(page, "U1").text
    assert "missing value" not in card(page, "U0").text


def test_bars_of_negative_scores_run_left_from_zero():
    page = read(finished(SIMPLE, "additive", slack_weights="none"))
    bars = [bar.attributes for bar in page.one("#ranking").all("rect")]
    ends = [float(bar["x"][:-1]) + float(bar["width"][:-1]) for bar in bars]
    assert ends == pytest.approx([100] * 3, abs=0.02)
    assert bars[-1]["x"] == "0.00%"


def test_a_page_is_about_one_period_and_shows_the_rest_beside_it():
    panel = insurer_panel()
    job = finished(panel, frontier="pooled")
    (scores,) = job.blocks("scores")
    first, *_, last = sorted(set(scores["period"]))
    for asked, period in ((None, last), (first, first)):
        page = read(job, period=asked)
        keys = zip(scores["unit"], scores["period"], scores["rank"], strict=True)
        ranks = {unit: str(rank or "–") for unit, p, rank in keys if p == period}
        assert {row[1]: row[0] for row in page.one("#ranking").rows} == ranks
        assert "Ranks across periods" in titles(page)


def test_a_unit_that_left_is_found_in_its_last_period():
    data = dataset_from_arrays([1, 2, 1], [1, 1, 1], ["Q9", "Q9", "Q10"], ids=["A", "Gone", "A"])
    assert read(finished(data), unit="Gone").one(".kicker").text.endswith("Q9")


def test_many_units_give_a_light_page_from_which_any_unit_is_reached():
    job = finished(dataset_from_arrays(*synthetic(10_000, 2, 1)))
    page = read(job)
    assert len(html_of(job)) < 300_000
    assert len(page.all(".unit")) == 40
    assert "9,960 units in between" in page.one("#ranking").text
    counts = [re.search(r": ([\d,]+) unit", c.text)[1] for c in page.all(".column")]
    assert sum(int(count.replace(",", "")) for count in counts) == 10_000
    assert "U9875" not in page.one("#ranking").text
    alone = read(job, unit="U9875")
    assert {"What to change", "Beside the units to learn from"} <= panels(alone).keys()
    assert len(read(job, limit=150).all(".unit")) == 150
    with pytest.raises(UnknownUnit) as unknown:
        read(job, unit="u987")
    assert set(unknown.value.similar) == {"U987", *(f"U987{digit}" for digit in range(10))}


def test_a_new_method_is_reported_from_its_row_types_alone():
    class Audit(Row):
        """What the auditors found."""

        findings: int = Field(description="Open at the year's end.")

    class Visit(UnitRow):
        inspector: str

    job = finished(SIMPLE, "saw")
    new = {
        "audits": {"findings": [1234]},
        "visits": {"unit": ["U1"], "period": [None], "inspector": ["Roya"]},
    }
    types = {"scores": job.method.tables["scores"], "audits": Audit, "visits": Visit}
    page = read(
        dataclasses.replace(
            job,
            method=dataclasses.replace(job.method, tables=types),
            result={**job.result, "tables": {"scores": 3, "audits": 1, "visits": 1}},
            blocks=lambda name: [new[name]] if name in new else job.blocks(name),
        )
    )
    assert page.one(".further").rows == [["1,234"]]
    assert "What the auditors found. Findings: Open at the year's end." in page.text
    assert panels(card(page, "U1"))["Visits"] == [["Roya"]]


@pytest.mark.parametrize("method", [n for n, m in engine.METHODS.items() if "scores" in m.tables])
def test_every_method_explains_an_uneven_panel_with_a_hole(method):
    body = engine.METHODS[method].example
    rows = list({unit["id"]: unit for unit in body["dataset"]["units"]}.values())
    units = [
        {**unit, "period": f"Y{year}", "values": {n: v + year for n, v in unit["values"].items()}}
        for year, present in enumerate((rows[1:], rows[:-1], rows))
        for unit in present
    ]
    units[-2]["values"] = {}
    options = body["analysis"] | {"missing": "exclude"}
    if method == "compare":
        parts = [{"analysis": {"method": m, "missing": "exclude"}} for m in ("dea", "saw")]
        options = {"method": method, "analyses": parts}
    job = finished({**body["dataset"], "units": units}, **options)
    page = read(job)
    assert "left out" in card(page, units[-2]["id"]).one(".reasons").text
    assert "Period by period" in page.text
    assert not re.search(r"\b(nan|None|inf)\b", page.text)
    assert read(job, unit=units[-2]["id"]).one(".standing").text == "Not ranked"


HOSTILE = "<x-evil a='1'>\"&\u202e"


def hostile(dataset):
    """Every text of the dataset that is free to choose begins as markup would."""
    variables = [{**v, "label": HOSTILE, "perspective": HOSTILE} for v in dataset["variables"]]
    units = [
        {**unit, **{k: HOSTILE + unit[k] for k in ("id", "period", "group") if unit.get(k)}}
        for unit in dataset["units"]
    ]
    return {"name": HOSTILE, "variables": variables, "units": units}


@pytest.mark.parametrize("method", [n for n, m in engine.METHODS.items() if m.needs_dataset])
def test_users_text_is_never_markup(method):
    body = engine.METHODS[method].example
    options = renamed(
        body["analysis"], {u["id"]: HOSTILE + u["id"] for u in body["dataset"]["units"]}
    )
    job = finished(hostile(body["dataset"]), label=HOSTILE, **options)
    for html in every_page(job):
        assert "&lt;x-evil" in html
        assert "<x-evil" not in html
        assert "\u202e" not in html


@pytest.mark.parametrize(
    "method", ["dea", "scale", "cross_efficiency", "sbm", "vikor", "influence"]
)
@pytest.mark.parametrize(
    ("x", "y"),
    [([3], [2]), ([3, 3], [2, 2]), ([1, 2], [0, 1]), ([1e-40, 3e-40], [1e40, 2e40])],
    ids=["one unit", "all alike", "no output", "extreme sizes"],
)
def test_degenerate_data_is_drawn_within_the_charts(method, x, y):
    page = read(finished(dataset_from_arrays(x, y), method))
    places = [e.attributes[a] for e in page.all("circle") for a in ("cx", "cy")]
    places += [e.attributes[a] for e in page.all("rect") for a in ("x", "width")]
    assert places
    assert all(-0.01 <= float(place.rstrip("%")) <= 100.01 for place in places)


def test_a_scorecard_shows_its_perspectives_and_the_experts_weights():
    variables = [{**v, "perspective": f"{v['role']} side"} for v in BANKS["variables"]]
    judgments = [{"a": "output side", "b": "input side", "value": [2, 3, 4]}]
    weights = {"source": "fuzzy_ahp", "judgments": judgments}
    page = read(finished({**BANKS, "variables": variables}, "vikor", weights=weights))
    assert "Scores by perspective" in titles(page)
    chart = page.all("figure")[titles(page).index("The weights of the criteria")]
    assert "output side75%" in chart.text
    assert [row[0] for row in panels(card(page, "Sepah"))["Perspectives"]] == [
        "input side",
        "output side",
    ]


def test_totals_leave_out_variables_with_losses():
    data = insurers(expenses="input", premiums="output", result="output")
    page = read(finished(data, "directional", direction="range"))
    gains = page.all("figure")[titles(page).index("What could be gained in all")]
    assert [cell.text for cell in gains.all("th")] == ["expenses", "premiums"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234567.8, "1,234,568"),
        (-0.031234, "−0.03123"),
        (100.0, "100"),
        (3e-9, "3 × 10⁻⁹"),
        (0, "0"),
    ],
)
def test_amounts(value, text):
    assert numbers.amount(value) == text
