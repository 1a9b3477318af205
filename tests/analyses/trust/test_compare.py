import json

import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.examples import BANKS
from hullmark.analyses.trust.compare import CompareOptions
from hullmark.errors import Refusal
from hullmark.intake.requests import read_model
from hullmark.limits import Limits
from tests.rankings import assert_same_ranking, rescaled, shuffled
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    prepared,
    refusal,
    rows_of,
    warning,
)

# By y0 the ranks are 1, 2, 3, 4, and by y1 they are 2, 1, 3, 4.
FOUR = dataset_from_arrays([1] * 4, [[8, 6], [4, 10], [2, 1], [1, 0.5]])


def entry(method, label=None, **options):
    return {"label": label, "analysis": {"method": method, **options}}


def by(output, **options):
    return entry("saw", output, inputs=[], outputs=[output], **options)


def test_a_comparison_worked_by_hand():
    audit = {"U0": 4, "U1": 3, "U2": 2, "U3": 1}
    result = analyse(FOUR, "compare", analyses=[by("y0"), by("y1")], reference_ranks=audit)
    scores = result.tables["scores"]
    assert scores["score"] == pytest.approx([5 / 6, 5 / 6, 1 / 3, 0])
    assert (scores["rank"], scores["reference_rank"]) == ([1, 1, 3, 4], [4, 3, 2, 1])
    assert (scores["best_rank"], scores["worst_rank"]) == ([1, 1, 3, 4], [2, 2, 3, 4])
    assert result.tables["correlations"]["b"] == ["y1", "reference", "reference"]
    assert column(result, "spearman", "correlations") == pytest.approx([0.8, -1, -0.8])
    assert column(result, "kendall", "correlations") == pytest.approx([2 / 3, -1, -2 / 3])
    # The differences are 0.4, −0.5, 0.15 and 0.075: rank sums of 6 and 4.
    [test] = rows_of(result, "tests")
    assert (test["statistic"], test["z"]) == pytest.approx((4, -1 / 7.5**0.5))


@pytest.mark.parametrize(
    "name", [n for n, m in engine.METHODS.items() if "scores" in m.tables and n != "compare"]
)
def test_every_ranking_method_gives_the_same_rows_inside_a_comparison(name):
    example = engine.METHODS[name].example
    data, options = example["dataset"], dict(example["analysis"])
    if name == "bootstrap":
        options |= {"seed": 1, "replications": 100}
    reference = {data["units"][0]["id"]: 1}
    result = analyse(data, "compare", analyses=[{"analysis": options}], reference_ranks=reference)
    alone = analyse(data, **options)
    for key in ("unit", "period", "score", "rank", "status"):
        assert result.tables["method_scores"][key] == alone.tables["scores"][key]
    relayed = {(w.message, *w.units) for w in result.warnings}
    assert {(f"{name}: {w.message}", *w.units) for w in alone.warnings} <= relayed
    assert result.provenance.seed == alone.provenance.seed


def test_super_efficiency_counts_by_its_ranks_not_its_tied_scores():
    analyses = [entry("dea", "plain"), entry("dea", "super", super_efficiency=True)]
    result = analyse(BANKS, "compare", analyses=analyses)
    assert sorted(result.tables["scores"]["rank"]) == list(range(1, 10))
    assert warning(result, "no_difference")


def test_order_and_units_of_measure_do_not_move_the_consensus():
    analyses = [entry("dea"), entry("vikor"), entry("common_weights", model="maximin_ratio")]
    other, ids = shuffled(rescaled(BANKS))
    assert_same_ranking(*(analyse(d, "compare", analyses=analyses) for d in (BANKS, other)), ids)


def test_a_unit_that_one_analysis_leaves_out_is_left_out_of_the_consensus():
    data = dataset_from_arrays([1] * 3, [[3, np.nan], [2, 2], [1, 1]])
    result = analyse(data, "compare", analyses=[by("y0"), by("y1", missing="exclude")])
    assert result.tables["scores"]["worst_rank"] == [None, 1, 2]
    assert warning(result, "not_ranked_by_all").units == ["U0"]


def test_a_ranking_that_ties_everyone_has_no_correlation_and_says_so():
    result = analyse(FOUR, "compare", analyses=[by("y0"), entry("saw", outputs=[])])
    assert result.tables["correlations"]["spearman"] == [None]
    assert warning(result, "no_correlation")


def test_panels_are_compared_period_by_period():
    data = dataset_from_arrays([1] * 6, [3, 2, 1] * 2, periods=list("111222"), ids="ABCABC")
    reference = [{"unit": unit, "rank": rank} for rank, unit in enumerate("ABC", 1)]
    reference.append({"unit": "A", "period": 2, "rank": 4})
    result = analyse(data, "compare", analyses=[by("y0")], reference_ranks=reference)
    assert result.tables["correlations"]["period"] == ["1", "2"]
    assert column(result, "spearman", "correlations") == pytest.approx([1, -0.5])


def test_every_fault_is_located_inside_the_comparison():
    analyses = [entry("dea"), entry("dea"), entry("saw", outputs=["nope"])]
    faults = refusal(FOUR, "compare", analyses=analyses, reference_ranks={"U9": 1})
    assert [fault.pointer for fault in faults] == [
        "/analysis/reference_ranks/U9",
        "/analysis/analyses/1/label",
        "/analysis/analyses/2/analysis/outputs/0",
    ]
    assert refusal(FOUR, "compare", analyses=[entry("dea")])[0].pointer == "/analysis/analyses"


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        ("fuzzy_ahp", "'fuzzy_ahp' gives units no scores or ranks"),
        ("reallocation", "'reallocation' gives units no scores or ranks"),
        ("compare", "a comparison cannot hold another"),
        ("directionl", "Did you mean 'directional'?"),
    ],
)
def test_a_method_that_cannot_be_compared_is_refused_with_the_reason(method, reason):
    body = json.dumps({"method": "compare", "analyses": [entry("dea"), entry(method)]})
    with pytest.raises(Refusal) as caught:
        read_model(body.encode(), CompareOptions, Limits())
    (fault,) = caught.value.faults
    assert fault.pointer.startswith("/analyses/1/analysis")
    assert reason in fault.message


def test_the_filled_options_hold_the_drawn_seed_and_survive_storage():
    options, _ = prepared(BANKS, "compare", analyses=[entry("bootstrap"), entry("factor_dea")])
    stored = options.model_dump(mode="json")
    assert stored["analyses"][0]["analysis"]["seed"] is not None
    assert prepared(BANKS, **stored)[0].model_dump(mode="json") == stored


def test_an_analysis_that_ranks_no_unit_leaves_the_others_their_consensus():
    """One unit far above the rest skews the residuals the wrong way for `sfa`."""
    dataset = dataset_from_arrays(range(1, 11), [1, 2.1, 2.9, 4, 15, 6.2, 7, 7.9, 9.1, 10])
    analyses = [{"analysis": {"method": method}} for method in ("dea", "sfa")]
    result = analyse(dataset, "compare", analyses=analyses)
    assert "'sfa'" in warning(result, "left_out_of_consensus").message
    assert result.tables["scores"]["rank"] == analyse(dataset, "dea").tables["scores"]["rank"]
