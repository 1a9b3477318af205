import numpy as np
import pytest

from tests import oracle
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    insurer_panel,
    matrix,
    peer_cases,
    peer_dataset,
    peer_values,
    rows_of,
    warning,
)

ORIENTATION = {"non": "none", "in": "input", "out": "output"}


def sbm(name, model, **more):
    returns, side = model.split("_")
    options = {"returns_to_scale": returns, "orientation": ORIENTATION[side], **more}
    return analyse(peer_dataset(name), "sbm", **options)


@pytest.mark.parametrize(("name", "model"), peer_cases("sbm"))
def test_scores_agree_with_other_packages(name, model):
    expected = peer_values(name, "sbm", model)
    np.testing.assert_allclose(column(sbm(name, model), "score"), expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize(("name", "model"), peer_cases("supersbm"))
def test_super_scores_agree_with_other_packages(name, model):
    """They give an inefficient unit 1; here it keeps its score, so that one column ranks all."""
    expected = peer_values(name, "supersbm", model)
    found = column(sbm(name, model, super_efficiency=True), "super_score")
    np.testing.assert_allclose(np.maximum(found, 1), expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize(("name", "returns"), peer_cases("sbm_bad"))
def test_undesirable_outputs_agree_with_other_packages(name, returns):
    expected = peer_values(name, "sbm_bad", returns)
    dataset = peer_dataset(name, undesirable_output="yb" if "tone" in name else "UD_Output1")
    found = column(analyse(dataset, "sbm", returns_to_scale=returns), "score")
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


def test_a_case_worked_by_hand():
    """Against U0, U1 wastes 1 of 2 and 3 of 4, and makes 1 too few of 1: (1 − 5/8) / 2."""
    dataset = dataset_from_arrays([[1, 1], [2, 4]], [2, 1])
    result = analyse(dataset, "sbm", returns_to_scale="vrs")
    assert result.tables["scores"]["score"] == pytest.approx([1, 3 / 16])
    np.testing.assert_allclose(matrix(result, "targets", "slack")[1], [1, 3, 1])


def test_the_rule_for_zeros():
    """U1 lacks x1, so that term goes; it falls short by 2 of its zero output's stand-in, 2/100."""
    dataset = dataset_from_arrays([[1, 0], [2, 0]], [[2, 2], [2, 0]])
    result = analyse(dataset, "sbm", returns_to_scale="vrs")
    assert rows_of(result)[1]["score"] == pytest.approx((1 - 0.25) / (1 + 100 / 2))
    assert warning(result, "zero_output_replaced").units == ["U1"]


@pytest.mark.parametrize("orientation", ["none", "input", "output"])
@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_targets_are_efficient_and_the_score_is_at_most_the_radial_one(returns, orientation):
    x, y = oracle.awkward("integers", 1, units=12)
    options = {"returns_to_scale": returns, "orientation": orientation}
    result = analyse(dataset_from_arrays(x, y), "sbm", **options)
    radial = oracle.radial_scores(x, y, returns, orientation.replace("none", "input"))
    assert (column(result, "score") <= radial + 1e-9).all()
    for target in matrix(result, "targets", "target"):
        assert oracle.most_slack(x, y, target[:2], target[2:], returns) == pytest.approx(
            0, abs=1e-7
        )


def test_dea_says_that_it_ignores_undesirable_outputs():
    dataset = dataset_from_arrays([1, 2], [[1, 5], [1, 1]])
    dataset["variables"][2]["role"] = "undesirable_output"
    assert warning(analyse(dataset, "dea"), "undesirable_outputs_unused").variables == ["y1"]
    assert not warning(analyse(dataset, "sbm"), "undesirable_outputs_unused")


def test_the_stand_in_for_a_zero_does_not_make_a_tiny_unit_a_leader():
    dataset = dataset_from_arrays([1, 100, 1000], [[1, 0], [1000, 0], [1, 500]])
    result = analyse(dataset, "sbm", orientation="input")
    assert result.tables["scores"]["score"][0] < 0.2
    assert result.tables["scores"]["rank"] == [3, 1, 1]
    assert matrix(result, "targets", "target")[1].tolist() == [100, 1000, 0]


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_a_zero_output_hides_no_waste(returns):
    """U1 is U0 with 50 times the second input: 1 − (49/50) / 2."""
    dataset = dataset_from_arrays([[1, 1], [1, 50], [100, 1]], [[10, 0], [10, 0], [1, 1]])
    result = analyse(dataset, "sbm", returns_to_scale=returns, orientation="input")
    assert result.tables["scores"]["score"] == pytest.approx([1, 0.51, 1])
    result = analyse(dataset, "sbm", returns_to_scale=returns, super_efficiency=True)
    assert result.tables["scores"]["rank"][1] == 3


@pytest.mark.parametrize("orientation", ["none", "input", "output"])
@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_with_zero_outputs_no_unit_outscores_one_that_dominates_it(returns, orientation):
    for seed in range(5):
        chance = np.random.default_rng(seed)
        x, y = chance.choice([1, 2, 50], (14, 2)), chance.choice([0, 0, 1, 10], (14, 2))
        options = {"returns_to_scale": returns, "orientation": orientation}
        score = column(analyse(dataset_from_arrays(x, y), "sbm", **options), "score")
        dominates = (x[:, None] <= x).all(axis=2) & (y[:, None] >= y).all(axis=2)
        assert (score[:, None] >= score - 1e-9)[dominates].all()


def test_targets_are_what_the_peers_really_make():
    dataset = dataset_from_arrays([1, 1, 2], [[10, 0], [1, 10], [4, 2]])
    result = analyse(dataset, "sbm", returns_to_scale="vrs")
    np.testing.assert_allclose(matrix(result, "targets", "target")[2], [1, 4, 20 / 3])


@pytest.mark.parametrize("orientation", ["none", "input", "output"])
@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_the_unit_of_measure_moves_no_score_of_the_insurer_panel(returns, orientation):
    def scores(factor):
        dataset = insurer_panel()
        for unit in dataset["units"]:
            unit["values"] = {name: value * factor for name, value in unit["values"].items()}
        result = analyse(dataset, "sbm", returns_to_scale=returns, orientation=orientation)
        assert "unverified" not in result.tables["scores"]["status"]
        return column(result, "score")

    for factor in (1e-3, 1e-6):
        np.testing.assert_allclose(scores(factor), scores(1), atol=1e-8)
