"""A what-if must agree with a full rerun on the changed data."""

import copy

import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import what_if
from hullmark.errors import Refusal
from tests.support import analyse, dataset_from_arrays, prepared, rows_of, synthetic

SHARE = {"kind": "share", "variable": "x0", "min": 0.3, "max": 0.7}
RATIO = {"kind": "ratio", "numerator": "y0", "denominator": "y1", "min": 0.5}
JOBS = [
    {},
    {"details": [], "returns_to_scale": "vrs", "orientation": "output"},
    {"super_efficiency": True, "returns_to_scale": "vrs"},
    {"super_efficiency": True, "returns_to_scale": "fdh"},
    {"frontier": "pooled", "non_discretionary": ["x1"]},
    {"weight_restrictions": [RATIO]},
    {"weight_restrictions": [SHARE], "non_discretionary": ["x1"], "returns_to_scale": "vrs"},
]
PANEL = dataset_from_arrays(*synthetic(40, 2, 2), periods="12" * 20)


def asker(dataset, **job):
    options, data = prepared(dataset, "dea", **job)
    tables = engine.execute(options, data).tables

    def ask(**body):
        request = what_if.WhatIfRequest.model_validate(body)
        found = what_if.recall(
            request, [tables["scores"]], [tables["peers"]] if "peers" in tables else None
        )
        return what_if.answer(request, options, data, found)

    return ask


def assert_agrees_with_a_rerun(answer, job):
    changed = copy.deepcopy(PANEL)
    changed["units"] = [unit for unit in changed["units"] if unit["id"] != answer.unit]
    changed["units"].append({"id": answer.unit, "period": answer.period, "values": answer.values})
    rerun = analyse(changed, "dea", **{**job, "details": ["peers", "targets"]})
    row = rows_of(rerun)[-1]
    for name in ("score", "rank", "status", "efficient", "super_score"):
        assert getattr(answer, name) == pytest.approx(row[name], abs=1e-8), name
    for table in ("peers", "targets"):
        expected = [pytest.approx(r) for r in rows_of(rerun, table) if r["unit"] == answer.unit]
        assert [r.model_dump() for r in getattr(answer, table)] == expected


@pytest.mark.parametrize("job", JOBS, ids=str)
def test_changed_and_new_units_agree_with_a_rerun(job):
    ask, rng = asker(PANEL, **job), np.random.default_rng(0)
    for index, unit in enumerate(PANEL["units"][:14]):
        values = {name: value * rng.uniform(0.6, 1.6) for name, value in unit["values"].items()}
        answer = ask(unit=unit["id"] if index else "New", period=unit["period"], values=values)
        assert (answer.previous_score is None) == (index == 0)
        assert_agrees_with_a_rerun(answer, job)


@pytest.mark.parametrize("job", JOBS, ids=str)
def test_the_proportional_change_reaches_the_score(job):
    ask = asker(PANEL, **job)
    worst = min(rows_of(analyse(PANEL, "dea", **job)), key=lambda row: row["score"])
    for target in (0.95, 1.0):
        answer = ask(unit=worst["unit"], period=worst["period"], target_score=target)
        assert answer.score == pytest.approx(target)
        assert_agrees_with_a_rerun(answer, job)


def test_an_efficient_unit_learns_how_much_room_it_has():
    ask = asker(dataset_from_arrays([1, 3], [1, 1]))
    assert ask(unit="U0", target_score=1).factor == 1
    assert ask(unit="U0", target_score=0.5).factor == pytest.approx(6)


@pytest.mark.parametrize(
    ("body", "at", "words"),
    [
        ({"unit": "Sepah"}, "/values", "nothing to try"),
        ({"unit": "Sepah", "values": {"staf": 1}}, "/values/staf", "Did you mean 'staff'"),
        ({"unit": "Sepah", "values": {"staff": -1}}, "/values/staff", "negative"),
        ({"unit": "Sepah", "values": {"staff": 1e300}}, "/values/staff", "too large"),
        ({"unit": "Sepa", "values": {"staff": 1}}, "/values/fixed_assets", "Did you mean 'Sepah'"),
        ({"unit": "Sepah", "period": "1", "target_score": 1}, "/period", "no period"),
        ({"unit": "Sepah", "target_score": 2}, "/target_score", "super-efficiency"),
        (
            {"unit": "Sepah", "values": {"deposits": 0, "net_profit": 0}, "target_score": 1},
            "/target_score",
            "produces nothing",
        ),
        (
            {"unit": "Sepah", "values": dict.fromkeys(BANKS["units"][0]["values"], 0)},
            "/values",
            "zero",
        ),
    ],
)
def test_bad_requests_are_located(body, at, words):
    with pytest.raises(Refusal) as caught:
        asker(BANKS)(**body)
    assert caught.value.faults[0].pointer == at
    assert words in caught.value.faults[0].message


def test_a_unit_with_no_output_may_have_been_a_peer():
    """Without it U1 rises from 0.375 to 1, and passes it."""
    ask = asker(
        dataset_from_arrays([1, 2, 4, 5], [0, 1, 8, 6]),
        returns_to_scale="vrs",
        orientation="output",
    )
    assert ask(unit="U0", values={"x0": 6, "y0": 5}).rank == 4
