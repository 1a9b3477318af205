"""`categories` and `reference`."""

import copy

import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.changes.pairs import Scoring
from hullmark.analyses.changes.rows import ChangesRequest, changes
from hullmark.analyses.frontier.helpers import what_if
from hullmark.analyses.frontier.helpers.reference import stored_references
from hullmark.errors import Refusal
from hullmark.limits import Limits
from tests.report.making import finished, read
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    matrix,
    numbers,
    peer_file,
    prepared,
    reference_file,
    refusal,
    rows_of,
    synthetic,
    warning,
)

ORDERED = [{"attribute": "place", "rule": "ordered", "levels": ["rural", "town"]}]


def placed(x, y, places, **more):
    dataset = dataset_from_arrays(x, y, groups=places, **more)
    for unit, place in zip(dataset["units"], places, strict=True):
        unit["attributes"] = {"place": place}
    return dataset


def branches():
    return placed([2, 4, 2, 4], [2, 2, 4, 1], ["rural", "rural", "town", "town"])


def against_stored(dataset, other, analysis):
    """The prepared options as they come back from storage, and the data."""
    options = engine.parse(analysis)
    for _, reference in stored_references(options):
        reference.supply(prepared(other, "dea", missing="exclude")[1])
    data = prepared(dataset, "dea")[1]
    return engine.parse(engine.prepare(options, data, Limits()).model_dump(mode="json")), data


@pytest.mark.parametrize("model", ["crs_in", "crs_out", "vrs_in", "vrs_out"])
@pytest.mark.parametrize(
    ("name", "inputs", "outputs"),
    [
        ("charnes1981", "x1 x2 x3 x4 x5", "y1 y2 y3"),
        ("tokyo_libraries", "AREA BOOKS STAFF", "REGISTERED BORROWED"),
    ],
)
def test_it_matches_benchmarking(name, inputs, outputs, model):
    expected = reference_file("decisions", f"expected/{name}__categorical")
    level = {row["id"]: row["level"] for row in expected}
    rows = [row | {"level": level[row["id"]]} for row in peer_file(f"data/{name}")]
    dataset, levels = dataset_from_rows(rows, inputs, outputs, group="level"), set(level.values())
    options = {"returns_to_scale": model[:3], "orientation": f"{model[4:]}put", "details": []}
    found = {"others": np.zeros(len(rows))}
    for rule in ("same", "ordered"):
        categories = [{"attribute": "group", "rule": rule, "levels": sorted(levels)}]
        found[rule] = column(analyse(dataset, "dea", categories=categories, **options), "radial")
    for one in levels:
        others = {"units": [unit for unit in level if level[unit] != one]}
        radial = column(analyse(dataset, "dea", reference=others, **options), "radial")
        found["others"] = np.where([own == one for own in level.values()], radial, found["others"])
    for rule, radial in found.items():
        np.testing.assert_allclose(radial, numbers(expected, f"{rule}_{model}"), rtol=1e-6)


def test_peers_come_from_the_same_level_or_a_harder_one():
    same = analyse(branches(), "dea", categories=[{"attribute": "place"}])
    assert column(same, "score") == pytest.approx([1, 0.5, 1, 0.125])
    assert same.tables["peers"]["peer"] == ["U0", "U0", "U2", "U2"]
    assert [n.units for n in same.warnings if n.code == "few_units"] == [["U0", "U1", "U2", "U3"]]
    reverse = [ORDERED[0] | {"levels": ["town", "rural"]}]
    assert column(analyse(branches(), "dea", categories=reverse), "score") == pytest.approx(
        [0.5, 0.25, 1, 0.125]
    )


@pytest.mark.parametrize("returns", ["vrs", "fdh"])
def test_an_outsider_may_pass_1_or_be_beyond_compare_and_is_never_a_peer(returns):
    dataset = dataset_from_arrays([2, 4, 1, 9, 4, 8], [2, 4, 2, 5, 4, 4])
    result = analyse(dataset, "dea", reference={"units": ["U0", "U1"]}, returns_to_scale=returns)
    scores = result.tables["scores"]
    assert scores["score"] == pytest.approx([1, 1, 2, None, 1, 0.5])
    assert scores["rank"] == [3, 3, 2, 1, 3, 6]
    assert scores["efficient"] == [True, True, True, None, True, False]
    assert (scores["status"][3], warning(result, "infeasible").units) == ("infeasible", ["U3"])
    assert result.tables["peers"]["peer"] == ["U0", "U1", "U0", "U1", "U1"]
    assert matrix(result, "targets", "target")[2] == pytest.approx([2, 2])


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_an_output_that_no_reference_unit_makes_is_beyond_compare(orientation):
    dataset = dataset_from_arrays([1, 1], [[1, 0], [1, 1]])
    result = analyse(dataset, "dea", reference={"units": ["U0"]}, orientation=orientation)
    assert [(r["status"], r["rank"]) for r in rows_of(result)] == [("ok", 2), ("infeasible", 1)]


@pytest.mark.parametrize(
    "options",
    [
        {"returns_to_scale": "vrs", "non_discretionary": ["x1"]},
        {"returns_to_scale": "fdh", "orientation": "output"},
        {"orientation": "output"},
        {"weight_restrictions": [{"kind": "share", "variable": "x0", "min": 0.4}]},
    ],
)
def test_an_outsider_scores_as_it_would_if_added_alone_under_super_efficiency(options):
    x, y = synthetic(14, 2, 2)
    options = options | {"super_efficiency": True}
    dataset = placed(x, y, ["rural"] * 10 + ["town"] * 4)
    result = analyse(dataset, "dea", reference={"group": "rural"}, **options)
    expected = list(
        column(analyse(dataset_from_arrays(x[:10], y[:10]), "dea", **options), "super_score")
    )
    for unit in range(10, 14):
        rows = [*range(10), unit]
        alone = analyse(dataset_from_arrays(x[rows], y[rows]), "dea", **options)
        expected.append(column(alone, "super_score")[-1])
    np.testing.assert_allclose(column(result, "super_score"), expected, rtol=1e-7)
    assert set(result.tables["peers"]["peer"]) <= {f"U{unit}" for unit in range(10)}
    assert not warning(result, "unverified")


def test_an_outsiders_weights_give_its_score_and_hold_the_reference_to_1():
    x, y = synthetic(16, 2, 2)
    dataset = dataset_from_arrays(x, y, periods=["2022"] * 8 + ["2023"] * 8)
    result = analyse(dataset, "dea", reference={"period": "2022"})
    weights = matrix(result, "weights", "weight")
    ratios = (weights[:, 2:] @ y.T) / (weights[:, :2] @ x.T)
    assert np.diag(ratios) == pytest.approx(column(result, "score"))
    assert ratios[:, :8].max() < 1 + 1e-9 < np.diag(ratios).max()
    assert set(result.tables["peers"]["peer_period"]) == {"2022"}


def test_another_dataset_is_copied_into_the_analysis():
    other = placed([1, 1, 1], [1, 4, np.nan], ["rural", "town", "town"], ids=["U0", "T", "V"])
    analysis = {"method": "dea", "reference": {"dataset_id": "d1"}, "categories": ORDERED}
    with pytest.raises(Refusal, match="In the reference dataset: 'y0' of unit 'V' is missing"):
        against_stored(branches(), other, analysis)
    options, data = against_stored(branches(), other, analysis | {"missing": "exclude"})
    assert not list(stored_references(options))
    result = engine.execute(engine.prepare(options, data, Limits()), data)
    assert column(result, "score") == pytest.approx([1, 0.5, 0.5, 0.0625])
    assert result.tables["peers"]["peer"] == ["U0", "U0", "T", "T"]
    nested = [
        {"analysis": analysis | {"missing": "exclude"}},
        {"label": "all", "analysis": {"method": "dea"}},
    ]
    compared = engine.execute(
        *against_stored(branches(), other, {"method": "compare", "analyses": nested})
    )
    assert compared.summary["analyses"] == 2


@pytest.mark.parametrize(
    ("options", "at"),
    [
        ({"categories": [{"attribute": "plaice"}]}, "/analysis/categories/0/attribute"),
        ({"categories": [ORDERED[0] | {"levels": None}]}, "/analysis/categories/0/levels"),
        ({"categories": [ORDERED[0] | {"levels": ["town"]}]}, "/dataset/units/0/attributes/place"),
        ({"reference": {}}, "/analysis/reference"),
        ({"reference": {"units": ["U9"]}}, "/analysis/reference/units/0"),
        ({"reference": {"period": "2020"}}, "/analysis/reference/period"),
        ({"reference": {"dataset_id": "d1"}}, "/analysis/reference/dataset_id"),
        ({"reference": {"group": "town"}, "categories": ORDERED}, "/analysis/reference"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, at):
    assert refusal(branches(), "dea", **options)[0].pointer == at


def test_an_attribute_with_a_level_for_each_of_many_units_is_refused():
    dataset = placed([1] * 1001, [1] * 1001, [str(level) for level in range(1001)])
    (fault,) = refusal(dataset, "dea", categories=[{"attribute": "place"}])
    assert "1,001 combinations" in fault.message


def test_a_move_against_another_dataset_is_all_the_units_own():
    other, scorings = dataset_from_arrays([1], [2]), []
    for y in ([1, 2], [3, 1]):
        analysis = {"method": "dea", "reference": {"dataset_id": "d1"}}
        job = against_stored(dataset_from_arrays([1, 1], y), other, analysis)
        scorings.append(Scoring.of(*job, [engine.execute(*job).tables["scores"]]))
    rows = changes(*scorings, ChangesRequest(), Limits(), seconds=np.inf).rows
    np.testing.assert_allclose([[r.own_data, r.others_data] for r in rows], [[3, 1], [0.5, 1]])


def ask(dataset, options, **request):
    job, request = prepared(dataset, "dea", **options), what_if.WhatIfRequest(**request)
    tables = engine.execute(*job).tables
    return what_if.answer(request, *job, what_if.recall(request, [tables["scores"]], None))


@pytest.mark.parametrize("unit", [1, 9])
@pytest.mark.parametrize(
    "options",
    [
        {"categories": ORDERED, "super_efficiency": True},
        {"reference": {"group": "rural"}, "returns_to_scale": "vrs"},
    ],
)
def test_what_if_gives_what_a_rerun_would(options, unit):
    dataset = placed(*synthetic(12, 2, 2), ["rural"] * 6 + ["town"] * 6)
    answer = ask(dataset, options, unit=f"U{unit}", values={"x0": 12.0})
    changed = copy.deepcopy(dataset)
    changed["units"][unit]["values"]["x0"] = 12.0
    rerun = rows_of(analyse(changed, "dea", **options))[unit]
    for name in ("score", "rank", "status", "efficient", "super_score"):
        assert getattr(answer, name) == pytest.approx(rerun[name])


def test_what_if_needs_a_new_units_level_and_lets_an_outsider_aim_above_1():
    new = {"unit": "New", "values": {"x0": 2.0, "y0": 1.0}}
    with pytest.raises(Refusal) as caught:
        ask(branches(), {"categories": ORDERED}, **new)
    assert caught.value.faults[0].pointer == "/attributes/place"
    rural = ask(branches(), {"categories": ORDERED}, **new, attributes={"place": "rural"})
    assert rural.score == pytest.approx(0.5)
    aimed = ask(branches(), {"reference": {"group": "rural"}}, unit="U3", target_score=1.25)
    assert (aimed.score, aimed.factor) == pytest.approx((1.25, 0.2))
    with pytest.raises(Refusal, match="no score passes 1"):
        ask(branches(), {"reference": {"group": "rural"}}, unit="U1", target_score=1.25)


def test_the_headline_says_that_a_unit_beyond_compare_did_not_earn_first_place():
    dataset = dataset_from_arrays([10, 20, 1], [10, 15, 0.001])
    model = {"returns_to_scale": "vrs", "orientation": "output"}
    page = read(finished(dataset, reference={"units": ["U0", "U1"]}, **model))
    assert "It cannot be compared with U2: first place there is a rule" in page.text


def test_few_units_are_no_fault_against_a_large_reference():
    dataset = dataset_from_arrays(range(1, 9), [1] * 8, periods=list("11111122"))
    assert warning(analyse(dataset, "dea"), "few_units")
    assert not warning(analyse(dataset, "dea", reference={"period": "1"}), "few_units")
