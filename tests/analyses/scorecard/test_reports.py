from tests.analyses.scorecard.test_fuzzy_ahp import CRISP_CIRCLE
from tests.rankings import judgment
from tests.report.making import finished, read
from tests.support import dataset_from_arrays


def headline(job):
    return read(job).one(".headline").text


def test_the_headline_gives_the_greatest_weight_and_any_doubt_of_it():
    sound = finished(None, "fuzzy_ahp", judgments=[judgment("a", "b", 3)], algorithm="eigenvector")
    assert headline(sound) == "The greatest weight, 75%, goes to a."
    assert "contradict" in headline(finished(None, "fuzzy_ahp", judgments=CRISP_CIRCLE))
    opposed = [judgment("x0", "y0", 9, expert=1), judgment("y0", "x0", 9, expert=2)]
    dataset = dataset_from_arrays([1, 2], [2, 3]) | {"judgments": opposed}
    for method in ("fuzzy_ahp", "topsis"):
        assert "disagree widely" in headline(finished(dataset, method))


def test_vikors_report_says_one_way_which_is_better():
    text = read(finished(dataset_from_arrays([1, 2], [2, 3]), "vikor")).text
    assert "higher is better" in text
    assert "less is better" not in text


def test_a_report_opens_on_the_period_that_is_last_in_time():
    dataset = dataset_from_arrays(
        [1] * 4, [1, 2, 2, 1], ["Q4 2023"] * 2 + ["Q1 2024"] * 2, ids="ABAB"
    )
    assert headline(finished(dataset, "saw")).startswith("A ranks first")
    stated = dataset | {"periods": ["Q1 2024", "Q4 2023"]}
    assert headline(finished(stated, "saw")).startswith("B ranks first")
