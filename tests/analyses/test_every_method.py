"""What holds for each method in the registry, so that a new one is held to it unasked."""

import copy
import random

import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.registry import FAMILY_OF
from hullmark.limits import Limits
from tests import oracle
from tests.support import (
    ROOT,
    analyse,
    arrays_of,
    column,
    dataset_from_arrays,
    insurer_panel,
    prepared,
    rows_of,
    warning,
)

SCORING = [name for name, method in engine.METHODS.items() if "scores" in method.tables]


def on_example(name, dataset=None):
    example = engine.METHODS[name].example
    return analyse(dataset or example.get("dataset"), **example["analysis"])


def scores_by_unit(result):
    return {(row["unit"], row["period"]): row for row in rows_of(result)}


@pytest.mark.parametrize("name", engine.METHODS)
def test_prepared_options_survive_storage(name):
    example = engine.METHODS[name].example
    options, _ = prepared(example.get("dataset"), **example["analysis"])
    assert engine.parse(options.model_dump(mode="json")).model_dump() == options.model_dump()


@pytest.mark.parametrize("name", engine.METHODS)
def test_it_has_a_page_and_a_place_in_the_guide(name):
    assert f"`{name}`" in (ROOT / "docs" / "methods" / FAMILY_OF[name] / f"{name}.md").read_text()
    assert f"methods/{FAMILY_OF[name]}/{name}.md" in (ROOT / "docs" / "choosing.md").read_text()


@pytest.mark.parametrize("name", SCORING)
def test_shuffled_rows_and_columns_give_the_very_same_scores(name):
    dataset = copy.deepcopy(engine.METHODS[name].example["dataset"])
    for part in ("units", "variables"):
        random.Random(1).shuffle(dataset[part])
    shuffled = on_example(name, dataset)
    assert scores_by_unit(shuffled) == scores_by_unit(on_example(name))
    order = [(unit["id"], unit.get("period")) for unit in dataset["units"]]
    assert list(scores_by_unit(shuffled)) == [
        key for key in order if key in scores_by_unit(shuffled)
    ]


@pytest.mark.parametrize("name", SCORING)
def test_units_of_measure_move_no_rank_unless_it_warns(name):
    dataset = copy.deepcopy(engine.METHODS[name].example["dataset"])
    for unit in dataset["units"]:
        for index, variable in enumerate(unit["values"]):
            # Prices are given for each unit of measure, so there all must change alike.
            unit["values"][variable] *= 1e9 if name == "economic" else (1e9, 1e-6, 7)[index % 3]
    rescaled, original = on_example(name, dataset), on_example(name)
    if not warning(original, "depends_on_units_of_measure"):
        np.testing.assert_allclose(column(rescaled, "score"), column(original, "score"), atol=1e-7)
        assert rescaled.tables["scores"]["rank"] == original.tables["scores"]["rank"]


@pytest.mark.parametrize("kind", [*oracle.KINDS, "insurers"])
@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "sbm", "super_efficiency": True},
        {"method": "sbm", "returns_to_scale": "vrs", "orientation": "input"},
        {"method": "sbm", "returns_to_scale": "vrs", "super_efficiency": True},
        {"method": "additive"},
        {"method": "additive", "returns_to_scale": "vrs"},
        {"method": "directional"},
        {"method": "directional", "returns_to_scale": "vrs", "direction": "mean"},
        {"method": "directional", "direction": "range"},
        {"method": "economic", "returns_to_scale": "vrs", "prices": {"x0": 1, "x1": 2}},
        {
            "method": "two_stage",
            "outputs": ["y1", "y2"],
            "inputs": ["x0", "x1"],
            "intermediates": ["y0"],
        },
        {"method": "cross_efficiency", "secondary_goal": "aggressive"},
        {"method": "influence", "returns_to_scale": "vrs"},
    ],
    ids=lambda analysis: "-".join(map(str, list(analysis.values())[:3])),
)
def test_awkward_data_is_verified_and_both_paths_agree(analysis, kind, monkeypatch):
    x, y = (
        [s[20:] for s in arrays_of(insurer_panel())]
        if kind == "insurers"
        else oracle.awkward(kind, 9)
    )
    if analysis["method"] == "two_stage":
        y[:, 0] += y[:, 1] + y[:, 2]
    on_glop = analyse(dataset_from_arrays(x, y), **analysis)
    monkeypatch.setattr(engine, "BULK_FROM_UNITS", 0)
    in_bulk = analyse(dataset_from_arrays(x, y), **analysis)
    for result in (on_glop, in_bulk):
        assert not warning(result, "unverified")
    found, expected = column(in_bulk, "score"), column(on_glop, "score")
    np.testing.assert_allclose(found, expected, atol=1e-7, equal_nan=False)


def test_the_method_shown_in_the_architecture_page_works(monkeypatch):
    page, module = (ROOT / "docs" / "architecture.md").read_text(), {}
    exec(page.split("```python")[1].split("```")[0], module)
    monkeypatch.setitem(engine.METHODS, "totals", module["METHOD"])
    _, dataset = prepared(dataset_from_arrays([4, 2], [1, 1]), "dea")
    options = engine.prepare(module["TotalsOptions"](method="totals"), dataset, Limits())
    scores = engine.execute(options, dataset).tables["scores"]
    assert (scores["score"], scores["rank"]) == ([0.25, 0.5], [2, 1])
