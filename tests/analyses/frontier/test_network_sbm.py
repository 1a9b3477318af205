import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.analyses import engine
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    numbers,
    peer_file,
    reference_file,
    refusal,
    rows_of,
    synthetic,
    warning,
)

ORIENTATIONS = {"in": "input", "out": "output", "none": "none"}


def division(name, inputs="", outputs="", **more):
    return {"name": name, "inputs": inputs.split(), "outputs": outputs.split(), **more}


def link(variable, source, to, kind="free"):
    return {"variable": variable, "from": source, "to": to, "kind": kind}


def utilities():
    rows = reference_file("decisions", "data/tone_tsutsui_2009")
    return dataset_from_rows(rows, "x1 x2 x3", "y2 y3", intermediate="link12 link23")


def insurers():
    return dataset_from_rows(
        peer_file("data/kao_hwang_2008"),
        "operation_expenses insurance_expenses",
        "underwriting_profit investment_profit",
        intermediate="direct_premiums reinsurance_premiums",
    )


CASES = {
    "tone_tsutsui_2009__network_sbm": (
        utilities,
        [
            division("1", "x1", weight=0.4),
            division("2", "x2", "y2", weight=0.2),
            division("3", "x3", "y3", weight=0.4),
        ],
        [("link12", "1", "2"), ("link23", "2", "3")],
    ),
    "tone_tsutsui_2009__network_sbm_two": (
        utilities,
        [division("2", "x2", "y2"), division("3", "x3", "y3")],
        [("link23", "2", "3")],
    ),
    "kao_hwang_2008__network_sbm": (
        insurers,
        [
            division("1", inputs="operation_expenses insurance_expenses"),
            division("2", outputs="underwriting_profit investment_profit"),
        ],
        [("direct_premiums", "1", "2"), ("reinsurance_premiums", "1", "2")],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_it_matches_the_reference_results(name):
    expected, (data, divisions, links) = (
        reference_file("decisions", f"expected/{name}"),
        CASES[name],
    )
    models = {}
    for row in expected:
        models.setdefault((row["rts"], row["orientation"], row["links"]), []).append(row)
    for (returns, orientation, kind), rows in models.items():
        result = analyse(
            data(),
            "network_sbm",
            divisions=divisions,
            links=[link(*one, kind) for one in links],
            returns_to_scale=returns,
            orientation=ORIENTATIONS[orientation],
        )
        np.testing.assert_allclose(column(result, "score"), numbers(rows, "score"), atol=1e-6)
        assert not warning(result, "unverified")
        for end in ("lowest", "highest") if returns == "vrs" else ():
            wanted = [numbers(rows, f"d{k + 1}_{end}") for k in range(len(divisions))]
            found = column(result, end, "divisions")
            np.testing.assert_allclose(found, np.ravel(wanted, order="F"), atol=1e-5)


def trading(first, second):
    """U0 is lean in division a and U1 in b. Their links differ, so a mix cannot have both."""
    dataset = dataset_from_arrays([[1, 2, 1], [2, 1, 2], [2, 2, 1.5]], [[1, 1]] * 3)
    parts = {"a": division("a", "x0", "y0"), "b": division("b", "x1", "y1")}
    divisions = [parts[first], parts[second]]
    return analyse(
        dataset,
        "network_sbm",
        divisions=divisions,
        links=[link("x2", "a", "b")],
        orientation="input",
    )


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_tied_split_gives_its_range_and_favours_the_first_division(order):
    result = trading(*order)
    rows = rows_of(result, "divisions")[4:]
    assert column(result, "score") == pytest.approx([1, 1, 0.75])
    assert [row["division"] for row in rows] == list(order)
    found = [[row[name] for name in ("score", "lowest", "highest")] for row in rows]
    np.testing.assert_allclose(found, [[1, 0.5, 1], [0.5, 0.5, 1]])
    assert result.tables["scores"]["split_unique"] == [True, True, False]
    assert warning(result, "split_not_unique").units == ["U2"]
    peers = {row["peer"] for row in rows_of(result, "peers") if row["unit"] == "U2"}
    assert peers == {"U1" if order == "ab" else "U0"}


def test_screening_changes_nothing_and_targets_give_the_scores(monkeypatch):
    x, y = synthetic(40)
    options = {
        "divisions": [division("a", "x0", "y0", weight=3), division("b", "x1", "y1 y2", weight=1)],
        "links": [link("x2", "a", "b")],
    }
    plain = analyse(dataset_from_arrays(x, y), "network_sbm", **options)
    monkeypatch.setattr(engine, "BULK_FROM_UNITS", 0)
    result = analyse(dataset_from_arrays(x, y), "network_sbm", **options)
    np.testing.assert_allclose(column(result, "score"), column(plain, "score"), atol=1e-8)
    ratio = column(result, "target", "targets") / column(result, "actual", "targets")
    x0, _, y0, x1, y1, y2 = ratio.reshape(-1, 6).T
    score = (3 * x0 + x1) / (3 * y0 + (y1 + y2) / 2)
    np.testing.assert_allclose(column(result, "score"), score, atol=1e-8)


@pytest.mark.parametrize(
    ("change", "at"),
    [
        ({"links": []}, "/analysis/divisions/0/outputs"),
        ({"orientation": "input"}, "/analysis/divisions/1/inputs"),
        ({"links": [link("x1", "a", "c")]}, "/analysis/links/0/to"),
        ({"links": [link("x0", "a", "b")]}, "/analysis/links/0/variable"),
        ({"inputs": ["x1"]}, "/analysis/inputs"),
        ({}, "/dataset/units/1/values/x1"),
    ],
)
def test_a_network_that_cannot_be_scored_is_refused(change, at):
    options = {
        "divisions": [division("a", "x0"), division("b", "", "y0")],
        "links": [link("x1", "a", "b")],
    }
    dataset = dataset_from_arrays([[1, 1], [1, 0]], [1, 1])
    assert refusal(dataset, "network_sbm", **options | change)[0].pointer == at


@pytest.mark.parametrize("seed", range(3))
def test_on_tied_data_the_ranges_agree_with_highs(seed):
    a, b, z = np.random.default_rng(seed).integers(1, 5, (3, 10)).astype(float)
    divisions = [division("a", "x0", "y0"), division("b", "x1", "y1")]
    result = analyse(
        dataset_from_arrays(np.c_[a, b, z], np.ones((10, 2))),
        "network_sbm",
        divisions=divisions,
        links=[link("x2", "a", "b")],
        orientation="input",
    )
    expected, balanced = [], ([np.r_[z, -z], *np.kron(np.eye(2), np.ones(10))], [0, 1, 1])
    for unit in range(10):
        used = np.array([np.r_[a / a[unit], 0 * b], np.r_[0 * a, b / b[unit]]])
        score = linprog(used.mean(axis=0), used, [1, 1], *balanced).fun
        kept = ([*used, used.mean(axis=0)], [1, 1, score + 1e-10], *balanced)
        expected += [[linprog(row, *kept).fun, -linprog(-row, *kept).fun] for row in used]
    found = [column(result, end, "divisions") for end in ("lowest", "highest")]
    np.testing.assert_allclose(np.transpose(found), expected, atol=1e-7)
